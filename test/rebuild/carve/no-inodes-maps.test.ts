// Files rebuilt from extent and indirect blocks that no inode points to.
import { describe, expect, it } from "vitest";
import { chain } from "../../../src/testing/checksum.js";
import { type BuiltVolume, buildVolume, type VolumeOptions } from "../../../src/testing/index.js";
import { noise } from "../../support/builders/noise.js";
import { recover, sha256 } from "../../support/recover.js";
import { bytesAt, diskOf, inodeOf, sampleFiles } from "../../support/builders/volumes.js";

const BLOCK = 1024;
const POINTERS = BLOCK / 4;
/** In an inode, the block that the first index entry names. */
const FIRST_CHILD = 0x38;

/** Of no format, so that only the map can put it together. It ends inside a block, on a byte that is not zero. */
function unknown(seed: number, blocks: number): Buffer {
  return Buffer.concat([noise(seed, blocks * BLOCK - 301), Buffer.of(0xa5)]);
}

function build(files: VolumeOptions["files"], options: Partial<VolumeOptions> = {}): BuiltVolume {
  return buildVolume({ files: { ...sampleFiles("old"), ...files }, superblocks: false, ...options });
}

function withoutInodes(volume: BuiltVolume): Uint8Array {
  for (const { path } of [volume.root, ...volume.entries]) inodeOf(volume, path).fill(0);
  return volume.bytes;
}

/** The small sample files are left out. */
async function expectLargeFiles(disk: Uint8Array, contents: Buffer[]): Promise<void> {
  const { output } = await recover(disk);
  const large = output.files.filter(({ size }) => size! > 8 * BLOCK);
  expect(large.map((line) => `${line.verdict} ${line.size} ${line.sha256}`).sort()).toEqual(
    contents.map((content) => `carved ${content.length} ${sha256(content)}`).sort(),
  );
}

it.each([
  { blockSize: 1024, offset: 63 * 512, checksums: false },
  { blockSize: 2048, offset: 0, checksums: true },
  { blockSize: 4096, offset: 2 ** 20, checksums: false },
  { blockSize: 4096, offset: 63 * 512, checksums: true },
])("lists the tree from directory blocks of $blockSize bytes at $offset", async ({ blockSize, offset, checksums }) => {
  const volume = build({ "old-0/map.bin": unknown(1, 60) }, { geometry: { blockSize }, checksums, fragment: 2 });
  const { volumes, output } = await recover(diskOf([offset, withoutInodes(volume)]), { guessNames: "never" });
  expect(volumes.map(({ parameters }) => [parameters.offset.value, parameters.blockSize.value])).toEqual([
    [offset, blockSize],
  ]);
  const named = output.lines.filter(({ type, verdict }) => type === "file" && verdict === "name-only");
  expect(named.map(({ path }) => path).sort()).toEqual(
    volume.entries.filter(({ type }) => type === "file").map(({ path }) => path),
  );
});

it("counts a stale leaf once when it weighs offsets, however many copies of it there are", async () => {
  const MIB = 2 ** 20;
  const contents = Array.from({ length: 8 }, (_, seed) => unknown(seed, 20));
  const volume = build(Object.fromEntries(contents.map((content, n) => [`old-0/${n}`, content])), { fragment: 2 });
  const leaf = Buffer.alloc(BLOCK);
  // A header, and one extent of one block at 8 MiB. Taken from offset 0, that block is a whole small file.
  [0xf30a, 1, 84, 0, 0, 0, 0, 0, 1, 0, (8 * MIB) / BLOCK].forEach((word, n) => leaf.writeUInt16LE(word, 2 * n));
  const smallFile = Buffer.alloc(2 * MIB, noise(9, 4096));
  smallFile.fill(0, 0, BLOCK).write("%PDF-1.4\n");
  const disk = diskOf([MIB, withoutInodes(volume)], [7 * MIB, Buffer.alloc(60 * BLOCK, leaf)], [8 * MIB, smallFile]);
  const { volumes } = await recover(disk);
  expect(volumes.map(({ parameters }) => parameters.offset.value)).toEqual([MIB]);
});

it("believes an index about the offset, though under another every leaf would seem to end a file", async () => {
  const MIB = 2 ** 20;
  const content = unknown(1, 900);
  const smallFiles = Buffer.alloc(2 * MIB);
  for (let at = 0; at < smallFiles.length; at += BLOCK) smallFiles.write("A small file.", at);
  const disk = diskOf([3 * MIB, smallFiles], [5 * MIB, withoutInodes(build({ "old-0/a": content }, { fragment: 2 }))]);
  await expectLargeFiles(disk, [content]);
});

describe.each([true, false])("extent blocks, with checksums %s", (checksums) => {
  it.each([
    ["one leaf", 40],
    ["three leaves and no index", 400],
    ["an index block", 900],
  ])("joins a file of %s", async (_, blocks) => {
    const content = unknown(blocks, blocks);
    await expectLargeFiles(withoutInodes(build({ "old-0/a": content }, { checksums, fragment: 2 })), [content]);
  });

  it("keeps apart two files whose leaves cover the same logical ranges", async () => {
    const [a, b] = [unknown(1, 400), unknown(2, 380)];
    await expectLargeFiles(withoutInodes(build({ "old-0/a": a, "old-0/b": b }, { checksums, fragment: 2 })), [a, b]);
  });

  it.each([400, 900])("is not spoiled by a stale leaf in a file of %i blocks", async (blocks) => {
    const content = unknown(3, blocks);
    const volume = build({ "old-0/a": content }, { checksums, fragment: 2 });
    const block = (number: number) => bytesAt(volume, number * BLOCK, BLOCK);
    let leaf = block(inodeOf(volume, "old-0/a").readUInt32LE(FIRST_CHILD));
    if (leaf.readUInt16LE(6) > 0) leaf = block(leaf.readUInt32LE(16));

    // An earlier state of the first leaf: ten extents, of which the fourth has since moved.
    const last = volume.geometry.blockCount - 1;
    const stale = block(last - 20);
    leaf.copy(stale, 0, 0, 12 * 11);
    stale.writeUInt16LE(10, 2);
    stale.writeUInt32LE(last - 10, 12 * 4 + 8);
    bytesAt(volume, (last - 10) * BLOCK, 2 * BLOCK).set(noise(4, 2 * BLOCK));
    if (checksums) {
      // A CRC is linear, so the owner's seed carries over without being known.
      const difference = chain(0, leaf.subarray(0, -4)) ^ chain(0, stale.subarray(0, -4));
      stale.writeInt32LE(leaf.readInt32LE(BLOCK - 4) ^ difference, BLOCK - 4);
    }
    await expectLargeFiles(withoutInodes(volume), [content]);
  });
});

describe("indirect blocks", () => {
  const EXT2 = { extents: false, checksums: false };

  it.each([
    ["single", 100],
    ["double", 12 + 3 * POINTERS + 7],
  ])("follows %s ones around the gaps in a file", async (_, blocks) => {
    const content = unknown(blocks, blocks);
    await expectLargeFiles(withoutInodes(build({ "old-0/a": content }, { ...EXT2, fragment: 30 })), [content]);
  });

  it("follows triple ones", async () => {
    const blocks = 12 + POINTERS + POINTERS ** 2 + 300;
    // The pattern's length is odd, so that neighbouring blocks differ.
    const content = Buffer.alloc(blocks * BLOCK - 300, noise(5, 100_003)).fill(0xa5, blocks * BLOCK - 301);
    const geometry = { blocksPerGroup: 8192, blockCount: 68_000 };
    await expectLargeFiles(withoutInodes(build({ "old-0/a": content }, { ...EXT2, geometry })), [content]);
  });

  /** As the ext2 driver did: each pointer block comes just before the first block that it leads to. */
  function layInline(volume: BuiltVolume, content: Buffer, start: number): Buffer[] {
    const pointerBlocks: Buffer[] = [];
    let [next, written] = [start, 0];
    const lay = (level: number): number => {
      if (written === content.length) return 0;
      const number = next++;
      const block = bytesAt(volume, number * BLOCK, BLOCK);
      if (level === 0) written += content.copy(block, 0, written);
      else {
        pointerBlocks.push(block);
        for (let at = 0; at < BLOCK; at += 4) block.writeUInt32LE(lay(level - 1), at);
      }
      return number;
    };
    for (const level of [...Array<number>(12).fill(0), 1, 2]) lay(level);
    return pointerBlocks;
  }

  it.each([
    { blocks: 100, state: "present" },
    { blocks: 700, state: "present" },
    { blocks: 100, state: "zeroed" },
    { blocks: 700, state: "zeroed" },
  ])("skips those in the middle of $blocks blocks of data when they are $state", async ({ blocks, state }) => {
    const content = unknown(6, blocks);
    const volume = build({}, EXT2);
    const pointerBlocks = layInline(volume, content, 2 * 1024 + 200);
    if (state === "zeroed") for (const block of pointerBlocks) block.fill(0);
    await expectLargeFiles(withoutInodes(volume), [content]);
  });
});
