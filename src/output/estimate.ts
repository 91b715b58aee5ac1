import { statfsSync } from "node:fs";
import { resolve } from "node:path";
import { holeBytes } from "../rebuild/content/stream.js";
import type { Entry } from "../rebuild/entry.js";
import { nearestExisting } from "../util/files.js";
import type { Capabilities } from "./folder/capabilities.js";
import { hasContent, hasSomethingToWrite, type PlanOptions } from "./plan.js";

/** What a recovery would write. */
export interface Estimate {
  /** Of everything but folders. */
  files: number;
  folders: number;
  /** The sizes of the files, holes included. */
  bytes: number;
  /** The space that they and their records take on the destination. */
  bytesNeeded: number;
}

/** A line of the manifest and a row of the report. */
export const RECORD_BYTES = 900;

export const USUAL_CAPABILITIES: Capabilities = { holes: true, hardLinks: true, anyName: true, blockSize: 4096 };

export function estimate(groups: Iterable<Entry[]>, options: PlanOptions, capabilities: Capabilities): Estimate {
  const total: Estimate = { files: 0, folders: 0, bytes: 0, bytesNeeded: 0 };
  const { blockSize } = capabilities;
  for (const names of groups) {
    const [entry] = names;
    total.bytesNeeded += names.length * RECORD_BYTES;
    if (!entry || !hasSomethingToWrite(entry, options)) continue;
    total[entry.type === "directory" ? "folders" : "files"] += names.length;
    const size = hasContent(entry) ? entry.size! : 0;
    const stored =
      entry.type === "directory" ? 1 : capabilities.holes && size > 0 ? size - holeBytes(size, entry.runs) : size;
    total.bytes += size;
    total.bytesNeeded += Math.ceil(stored / blockSize) * blockSize * (capabilities.hardLinks ? 1 : names.length);
  }
  return total;
}

/** The room at a path that need not exist yet. Infinity where the file system does not say. */
export function freeBytes(path: string): number {
  const { blocks, bfree, bavail, bsize } = statfsSync(nearestExisting(resolve(path)));
  return blocks === 0 ? Infinity : (process.getuid?.() === 0 ? bfree : bavail) * bsize;
}
