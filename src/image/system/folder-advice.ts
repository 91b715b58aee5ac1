import { shellWord } from "../../util/shell.js";
import { HOST } from "./host.js";

/** Whether the running system is mounted at a place. */
export function isSystemPlace(mountPoint: string): boolean {
  return mountPoint === "/" || mountPoint === `${process.env.SystemDrive}\\`;
}

/** What to tell someone who gave a folder in place of the disk that it is on. */
export function folderAdvice(path: string, platform = HOST): string {
  const holder = platform.holderOf(path);
  if (!holder) return `${path} is a folder: give a disk image or a block device. "ext4carve disks" lists the devices`;
  const { source, mountPoint } = holder;
  const step = isSystemPlace(mountPoint)
    ? "which holds the running system: start from a USB stick"
    : `which is mounted: unmount it with ${platform.unmountStep([mountPoint])}`;
  return `${path} is a folder on ${source}, ${step}, then give ${shellWord(source)} in place of the folder`;
}
