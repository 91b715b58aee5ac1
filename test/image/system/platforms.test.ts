// Windows and macOS, on machines that are made up after their makers' documentation.
import { describe, expect, it } from "vitest";
import { encodeName } from "../../../src/format/name.js";
import { MacOs } from "../../../src/image/system/macos.js";
import type { WindowsStorage } from "../../../src/image/system/windows-storage.js";
import { Windows } from "../../../src/image/system/windows.js";
import { Folders } from "../../../src/output/folder/folders.js";

const GIB = 2 ** 30;
const volume = (digit: number) => `\\\\?\\Volume{${digit}}\\`;
const drive = (number: number) => `\\\\.\\PhysicalDrive${number}`;
const STORAGE: WindowsStorage = {
  disks: [
    { Number: 1, Size: 32 * GIB, FriendlyName: "Card Reader", BusType: 7 },
    { Number: 0, Size: 500 * GIB, FriendlyName: "Hard Disk", BusType: "SATA" },
    { Number: 2, Size: 0, FriendlyName: "Empty Reader", BusType: "USB" },
    { Number: 3, Size: GIB, FriendlyName: "Virtual Disk", BusType: 15 },
  ],
  partitions: [
    { DiskNumber: 0, PartitionNumber: 1, Size: 500 * GIB, AccessPaths: ["C:\\", volume(1)] },
    { DiskNumber: 1, PartitionNumber: 1, Size: GIB, AccessPaths: ["E:\\", "C:\\cards\\boot\\", volume(2)] },
    { DiskNumber: 1, PartitionNumber: 2, Size: 30 * GIB, AccessPaths: ["F:\\", volume(3)] },
    { DiskNumber: 1, PartitionNumber: 3, Size: GIB, AccessPaths: null },
    { DiskNumber: 3, PartitionNumber: 1, Size: GIB, AccessPaths: ["V:\\"] },
  ],
  volumes: [
    { Path: volume(1), FileSystem: "NTFS", FileSystemLabel: "" },
    { Path: volume(2), FileSystem: "FAT32", FileSystemLabel: "bootfs" },
    { Path: volume(3), FileSystem: "", FileSystemLabel: "" },
  ],
  drives: [{ DeviceId: "0", MediaType: 3 }],
};

describe("Windows", () => {
  const windows = new Windows(
    () => STORAGE,
    (path) => path,
  );

  it("lists the disks that hold something, with their partitions", () => {
    const disks = windows.disks();
    expect(disks.map(({ path, removable }) => [path, removable])).toEqual([
      [drive(0), false],
      [drive(1), true],
      [drive(3), false],
    ]);
    expect(disks[1]!.partitions).toEqual([
      { path: "\\\\.\\E:", size: GIB, fileSystem: "vfat", label: "bootfs", mountPoints: ["E:\\", "C:\\cards\\boot\\"] },
      { path: "\\\\.\\F:", size: 30 * GIB, fileSystem: null, label: null, mountPoints: ["F:\\"] },
      { path: "\\\\.\\Harddisk1Partition3", size: GIB, fileSystem: null, label: null, mountPoints: [] },
    ]);
  });

  it.each([
    ["e:\\rescued", drive(1), true],
    ["C:\\cards\\boot\\rescued", drive(1), true],
    ["C:\\cards\\bootleg", drive(1), false],
    ["C:\\rescued", "\\\\.\\physicaldrive0", true],
    ["E:\\rescued", "\\\\.\\F:", false],
    ["E:\\rescued", "\\\\.\\Harddisk1Partition1", true],
    ["\\\\.\\F:", drive(1), true],
    [drive(1), "\\\\.\\F:", true],
    ["\\\\nas\\share\\rescued", drive(1), false],
    ["V:\\rescued", drive(0), undefined],
    ["Q:\\rescued", drive(1), undefined],
  ])("tells whether %s is on %s", (path, source, answer) => {
    expect(windows.liesOn(path, source)).toBe(answer);
  });

  it("knows what is mounted and what spins", () => {
    expect([drive(1), "\\\\.\\F:"].map((source) => windows.mountedWritable(source))).toEqual([
      ["E:\\", "C:\\cards\\boot\\"],
      [],
    ]);
    expect([0, 1].map((number) => windows.isSpinning(drive(number)))).toEqual([true, false]);
    expect(windows.holderOf("E:\\photos")).toEqual({ source: drive(1), mountPoint: "E:\\" });
  });

  it("goes by drive letters alone where there is no PowerShell", () => {
    const blind = new Windows(
      () => expect.fail("no PowerShell"),
      (path) => path,
    );
    expect(["\\\\.\\e:", drive(1)].map((source) => blind.liesOn("E:\\rescued", source))).toEqual([true, undefined]);
    expect(() => blind.disks()).toThrow("Disk Management");
  });
});

describe("macOS", () => {
  it.each([
    ["disk4s1", "/dev/rdisk4", true],
    ["disk4s1", "/dev/disk4s1", true],
    ["disk41s1", "/dev/rdisk4", undefined],
    ["disk3s5", "/dev/rdisk4", undefined],
  ])("tells whether a folder on %s is on %s", (holder, source, answer) => {
    expect(new MacOs(() => holder).liesOn("/Volumes/card/rescued", source)).toBe(answer);
  });

  it("gets names that stay apart when case is folded and accents are normalised", () => {
    const folders = new Folders("", { isResumed: false, isPortable: true });
    const names = ["caf\u00e9", "cafe\u0301", "CAF\u00c9", "stra\u00dfe", "STRA\u1e9eE"].map((name) =>
      folders.nameIn("", encodeName(name)),
    );
    expect(names.map((name) => /~\d$/.exec(name)?.[0])).toEqual([undefined, "~1", "~2", undefined, "~1"]);
  });
});
