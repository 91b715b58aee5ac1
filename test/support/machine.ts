// A made-up Linux machine: its sysfs, udev's records and its mount table.
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Linux } from "../../src/image/system/linux.js";
import { buildVolume } from "../../src/testing/index.js";
import { scratch } from "./corpus.js";

export function madeUpLinux(): Linux {
  const root = scratch();
  const put = (path: string, content: string | Uint8Array): void => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  };
  const device = (path: string, dev: string, gibibytes: number, facts: Record<string, string> = {}): void => {
    const all = { dev, size: gibibytes * 2 ** 21, uevent: `DEVNAME=${path.split("/").at(-1)}`, ...facts };
    for (const [name, value] of Object.entries(all)) put(`sys/block/${path}/${name}`, `${value}\n`);
    mkdirSync(join(root, "sys/dev/block"), { recursive: true });
    symlinkSync(join(root, "sys/block", path), join(root, "sys/dev/block", dev));
  };
  device("sda", "8:0", 500, { "device/model": "Samsung SSD 870 " });
  for (const n of [1, 2, 10]) device(`sda/sda${n}`, `8:${n}`, 100, { partition: `${n}` });
  device("sdb", "8:16", 64, { "device/model": "Card\x1b[2J", removable: "1" });
  device("sdb/sdb1", "8:17", 64, { partition: "1" });
  device("dm-0", "253:0", 100, { "dm/name": "vault", "slaves/sda2": "" });
  device("loop0", "7:0", 1, { "loop/backing_file": "/snaps/core.snap" });
  device("loop1", "7:1", 1, { "loop/backing_file": "/images/old.img" });
  device("sr0", "11:0", 0);
  device("zram0", "252:0", 4);
  put("run/udev/data/b8:2", "E:ID_FS_TYPE=crypto_LUKS\n");
  put("run/udev/data/b8:17", "E:ID_FS_TYPE=ext4\nE:ID_FS_LABEL_ENC=Mes\\x20donn\\xc3\\xa9es\n");
  put("dev/sda10", buildVolume({ files: { "a.txt": "a" } }).bytes);
  const mounts = [
    "8:1 / / rw - ext4 /dev/root rw",
    "0:22 / /made-up/memory rw - tmpfs tmpfs rw",
    "0:40 / /made-up/vault rw - btrfs /dev/mapper/vault rw",
    "7:0 / /made-up/snap ro - squashfs /dev/loop0 ro",
    "7:1 / /made-up/old rw - ext2 /dev/loop1 rw",
    "8:17 / /made-up/my\\040card rw - ext4 /dev/sdb1 rw",
  ];
  put("proc/self/mountinfo", mounts.map((line) => `1 1 ${line}\n`).join(""));
  return new Linux(root);
}
