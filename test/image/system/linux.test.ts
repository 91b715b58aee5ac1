import { describe, expect, it } from "vitest";
import { diskRows } from "../../../src/cli/disk-table.js";
import { folderAdvice } from "../../../src/image/system/folder-advice.js";
import { Linux } from "../../../src/image/system/linux.js";
import { scratch } from "../../support/corpus.js";
import { madeUpLinux } from "../../support/machine.js";

const linux = madeUpLinux();

describe("the list of disks", () => {
  it("has each disk and partition in order, as text, without empty drives, memory or snaps", () => {
    expect(diskRows(linux.disks()).map(({ cells }) => cells)).toEqual([
      ["/dev/mapper/vault", "100 GiB", "on /dev/sda2", "btrfs", "/made-up/vault"],
      ["/dev/loop1", "1 GiB", "on /images/old.img", "ext2", "/made-up/old"],
      ["/dev/sda", "500 GiB", "Samsung SSD 870", "", ""],
      ["  /dev/sda1", "100 GiB", "", "ext4", "/"],
      ["  /dev/sda2", "100 GiB", "", "crypto_LUKS", ""],
      ["  /dev/sda10", "100 GiB", "", "ext4", ""],
      ["/dev/sdb", "64 GiB", "Card\\x1b[2J (removable)", "", ""],
      ["  /dev/sdb1", "64 GiB", "", 'ext4 "Mes données"', "/made-up/my card"],
    ]);
  });

  it("is empty where there is no sysfs", () => {
    expect(new Linux(scratch()).disks()).toEqual([]);
  });
});

it.each([
  ["/made-up/my card", "unmount it with sudo umount '/made-up/my card', then give /dev/sdb1 in place"],
  ["/made-up/my card/DCIM/", "is a folder on /dev/sdb1, which is mounted"],
  ["/made-up/vault", "then give /dev/mapper/vault"],
  ["/made-up/old", "then give /images/old.img"],
  ["/made-up", "on /dev/sda1, which holds the running system: start from a USB stick"],
  ["/made-up/memory", 'give a disk image or a block device. "ext4carve disks" lists'],
])("says what to give in place of the folder %s", (folder, words) => {
  expect(folderAdvice(folder, linux)).toContain(words);
});
