// This machine's disks as a table, for `disks` and the guide.

import type { BlockDevice, SystemDisk } from "../image/system/platform.js";
import { humanSize, printableMessage } from "../output/text.js";

export const DISK_HEADINGS = ["Name", "Size", "Model", "File system", "Mounted at"];

export interface DiskRow {
  path: string;
  cells: string[];
}

/** A row for each disk, with one for each of its partitions below it. */
export function diskRows(disks: readonly SystemDisk[]): DiskRow[] {
  return disks.flatMap((disk) => [
    rowOf(disk, "", modelOf(disk)),
    ...disk.partitions.map((one) => rowOf(one, "  ", "")),
  ]);
}

function modelOf({ model, storedOn, removable }: SystemDisk): string {
  const name = model ?? (storedOn.length > 0 ? `on ${storedOn.join(", ")}` : "");
  return removable ? `${name} (removable)`.trim() : name;
}

function rowOf({ path, size, fileSystem, label, mountPoints }: BlockDevice, indent: string, model: string): DiskRow {
  const content = [fileSystem, label && `"${label}"`].filter(Boolean).join(" ");
  return {
    path,
    cells: [indent + path, humanSize(size), model, content, mountPoints.join(", ")].map(printableMessage),
  };
}
