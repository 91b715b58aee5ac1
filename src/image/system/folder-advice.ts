import { shellWord } from "../../util/shell.js";
import { hostPlatform } from "./host.js";

/** What to tell someone who gave a folder in place of the disk that it is on. */
export function folderAdvice(path: string, platform = hostPlatform()): string {
  const holder = platform?.holderOf(path);
  if (!holder) return `${path} is a folder: give a disk image or a block device. "ext4carve disks" lists the devices`;
  const { source, mountPoint } = holder;
  const step =
    mountPoint === "/"
      ? "which holds the running system: start from a USB stick"
      : `which is mounted: unmount it with sudo umount ${shellWord(mountPoint)}`;
  return `${path} is a folder on ${source}, ${step}, then give ${shellWord(source)} in place of the folder`;
}
