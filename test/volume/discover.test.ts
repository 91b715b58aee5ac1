import { describe, expect, it } from "vitest";
import type { VolumeInfo } from "../../src/index.js";
import { buildVolume, type VolumeOptions } from "../../src/testing/index.js";
import { recover } from "../support/recover.js";
import { bytesAt, diskOf, sampleFiles } from "../support/builders/volumes.js";

const MIB = 2 ** 20;
const [LEFT, RIGHT] = [sampleFiles("left"), sampleFiles("right")];

const offsets = (volumes: VolumeInfo[]) => volumes.map(({ parameters }) => parameters.offset.value);

describe.each([true, false])("with checksums: %s", (checksums) => {
  const build = (options: VolumeOptions) => buildVolume({ checksums, superblocks: false, ...options });

  it.each([1024, 4096])("keeps a volume apart from a neighbour with %i-byte blocks", async (blockSize) => {
    const right = build({ files: RIGHT, seed: 2, geometry: { blockSize } });
    const { volumes, output } = await recover(diskOf([MIB, build({ files: LEFT }).bytes], [6 * MIB, right.bytes]));
    expect(offsets(volumes)).toEqual([MIB, 6 * MIB]);
    expect([output.texts(1), output.texts(2)]).toEqual([LEFT, RIGHT]);
  });

  it.each([1, 63 * 512, 777, MIB + 3])("finds a volume at byte %i", async (offset) => {
    const volume = build({ files: { ...LEFT, link: { symlink: "short" } } });
    const { volumes, output } = await recover(diskOf([offset, volume.bytes]));
    expect(offsets(volumes)).toEqual([offset]);
    expect(output.texts()).toEqual(LEFT);
    expect(output.line("link").target).toBe("short");
  });

  it("finds a volume of block maps at an odd offset", async () => {
    const { output } = await recover(diskOf([777, build({ files: LEFT, extents: false }).bytes]));
    expect(output.texts()).toEqual(LEFT);
  });

  it("keeps a volume apart from a later one in its free space", async () => {
    const earlier = build({ files: LEFT, geometry: { blockCount: 12 * 1024 + 1 } });
    const later = build({ files: RIGHT, seed: 2, time: 1_750_000_000, superblocks: true });
    const { volumes, output } = await recover(diskOf([0, earlier.bytes], [6 * MIB, later.bytes]));
    expect(offsets(volumes)).toEqual([0, 6 * MIB]);
    expect([output.texts(1), output.texts(2)]).toEqual([LEFT, RIGHT]);
  });

  it("is not misled by the superblock of another volume", async () => {
    const volume = build({ files: LEFT });
    const stale = build({
      files: {},
      seed: 2,
      time: 1_600_000_000,
      superblocks: true,
      geometry: { blockSize: 4096, inodesPerGroup: 128 },
    });
    volume.bytes.set(bytesAt(stale, 1024, 1024), 1024);
    const { volumes, output } = await recover(volume.bytes);
    expect(output.texts()).toEqual(LEFT);
    expect(volumes[output.files[0]!.volume - 1]).toMatchObject({
      superblock: null,
      parameters: { blockSize: { value: 1024 } },
    });
  });

  it.each<[string, (superblock: Buffer) => unknown]>([
    ["block size", (superblock) => superblock.writeUInt32LE(2, 0x18)],
    ["inode size", (superblock) => superblock.writeUInt16LE(128, 0x58)],
    // The total follows suit, so that only the files can show the lie.
    ["inodes per group", (superblock) => [superblock.writeUInt32LE(128, 0x28), superblock.writeUInt32LE(512, 0)]],
  ])("is not misled by a superblock with the wrong %s", async (_, corrupt) => {
    const volume = build({ files: LEFT, superblocks: true, geometry: { flexSize: 1 } });
    corrupt(bytesAt(volume, 1024, 1024));
    const { volumes, output } = await recover(volume.bytes);
    expect(output.texts()).toEqual(LEFT);
    expect(volumes).toMatchObject([
      { parameters: { blockSize: { value: 1024 }, inodeSize: { value: 256 }, inodesPerGroup: { value: 64 } } },
    ]);
  });
});

it("is not stopped by feature flags that it does not know", async () => {
  const volume = buildVolume({ files: LEFT, checksums: false });
  for (const topByte of [0x5f, 0x63, 0x67]) bytesAt(volume, 1024, 1024)[topByte] = 0x80;
  const { volumes, output } = await recover(volume.bytes);
  expect(volumes).toMatchObject([{ superblock: "primary" }]);
  expect(output.texts()).toEqual(LEFT);
});

describe("a layout from the user", () => {
  const left = buildVolume({ files: LEFT, superblocks: false });
  const disk = diskOf([0, left.bytes], [5 * MIB, buildVolume({ files: RIGHT, seed: 2 }).bytes]);

  it("picks one of two volumes by its offset", async () => {
    const { volumes, output } = await recover(disk, { layout: { offset: 5 * MIB } });
    expect(volumes).toMatchObject([{ parameters: { offset: { value: 5 * MIB, source: "user" } } }]);
    expect(output.texts()).toEqual(RIGHT);
  });

  it("is obeyed even where it is wrong, and then nothing is called intact", async () => {
    const { volumes, output } = await recover(left.bytes, { layout: { blockSize: 4096 } });
    expect(volumes.filter(({ parameters }) => parameters.blockSize.value !== 4096)).toEqual([]);
    expect(output.files.filter(({ verdict }) => verdict === "intact")).toEqual([]);
  });
});
