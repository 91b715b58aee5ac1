// Zeros that are a file's own, zeros that are not, and bytes where zeros were expected.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { contentFor } from "../../../corpus/lib/content.js";
import { buildVolume, type BuiltVolume } from "../../../src/testing/index.js";
import { noise } from "../../support/builders/noise.js";
import { expectIntact, recover } from "../../support/recover.js";
import { bytesAt, deleteInode, entryOf, inodeOf, removeEntry, sampleFiles } from "../../support/builders/volumes.js";

const BLOCK = 1024;
const others = sampleFiles("docs");
const CONTENT = noise(1, 40 * BLOCK + 300);

const build = (extents = true) => buildVolume({ files: { ...others, file: CONTENT }, checksums: false, extents });

describe("a writer that does not zero last blocks", () => {
  const files = { ...others, "picture.png": contentFor("picture.png", 0) as Buffer, file: CONTENT };

  function leaveOldBytes(volume: BuiltVolume, path: string): void {
    const { offset, length } = entryOf(volume, path).ranges.at(-1)!;
    const rest = -length & (BLOCK - 1);
    volume.bytes.set(noise(offset, rest), offset + length);
  }

  it("has all its files intact", async () => {
    const volume = buildVolume({ files });
    for (const path of Object.keys(files)) leaveOldBytes(volume, path);
    expectIntact((await recover(volume.bytes)).output, files);
  });

  it("is not inferred from a single file", async () => {
    const volume = buildVolume({ files });
    leaveOldBytes(volume, "file");
    const { output } = await recover(volume.bytes);
    expect(output.reasons("file")).toContain("padding-not-zero");
    expectIntact(output, others);
  });
});

it.each([
  ["deleted, and whole", true, false, "intact"],
  ["deleted, with a trimmed middle", true, true, "suspect"],
  ["live, with zeros in the middle", false, true, "intact"],
])("a file that is %s", async (_, deleted, hasZeros, verdict) => {
  const volume = build();
  const { inode, ranges } = entryOf(volume, "file");
  if (hasZeros) bytesAt(volume, ranges[0]!.offset + 8 * BLOCK, 24 * BLOCK).fill(0);
  if (deleted) {
    deleteInode(volume, "file", true);
    removeEntry(volume, "file");
  }
  const line = (await recover(volume.bytes)).output.files.find((line) => line.inode === inode)!;
  expect(line).toMatchObject({ deleted, verdict, size: CONTENT.length });
  expect(line.reasons.some(({ code }) => code === "zeroed")).toBe(verdict === "suspect");
});

describe("a file whose extent is unwritten", () => {
  async function recovered(editSuperblock: (superblock: Buffer) => unknown) {
    const volume = build();
    inodeOf(volume, "file")[0x39]! |= 0x80; // The top bit of ee_len
    editSuperblock(bytesAt(volume, 1024, 1024));
    return (await recover(volume.bytes)).output;
  }

  it("is a file of zeros on a sound volume", async () => {
    expectIntact(await recovered(() => null), { file: Buffer.alloc(CONTENT.length) });
  });

  it.each([
    ["s_state", 0x3a, 3],
    ["s_error_count", 0x194, 1],
  ])("is suspect if %s records an error", async (_, at, value) => {
    const output = await recovered((superblock) => superblock.writeUInt16LE(value, at));
    expect(output.line("file")).toMatchObject({ verdict: "suspect", reasons: [{ code: "write-failed" }] });
    expectIntact(output, others);
  });
});

describe("an inode's size", () => {
  function withSize(size: bigint, extents: boolean): Uint8Array {
    const volume = build(extents);
    inodeOf(volume, "file").writeUInt32LE(Number(size & 0xffffffffn), 0x04);
    inodeOf(volume, "file").writeUInt32LE(Number(size >> 32n), 0x6c);
    return volume.bytes;
  }

  // With blocks of 1 KiB, extents reach 4 TiB and indirect blocks a little over 16 GiB.
  it.each([
    [2n ** 47n + BigInt(CONTENT.length), true],
    [2n ** 42n + 1n, true],
    [2n ** 47n, false],
    [17n * 2n ** 30n, false],
  ])("of %s, with extents: %s, is cut to the last block", async (size, extents) => {
    const { output } = await recover(withSize(size, extents));
    expect(output.line("file")).toMatchObject({
      size: CONTENT.length,
      verdict: "suspect",
      reasons: [{ code: "size-impossible", text: expect.stringContaining(`${size} bytes`) as string }],
    });
    expect(readFileSync(output.place("file")).equals(CONTENT)).toBe(true);
    expectIntact(output, others);
  });
});

describe("an indirect block of zeros", () => {
  function emptied(volume = build(false)): BuiltVolume {
    bytesAt(volume, inodeOf(volume, "file").readUInt32LE(0x58) * BLOCK, BLOCK).fill(0);
    return volume;
  }

  it("is a hole if the inode counts no blocks under it", async () => {
    const volume = emptied();
    inodeOf(volume, "file").writeUInt32LE((13 * BLOCK) / 512, 0x1c); // i_blocks
    const file = Buffer.from(CONTENT).fill(0, 12 * BLOCK);
    expectIntact((await recover(volume.bytes)).output, { file });
  });

  it("was wiped if the inode still counts them", async () => {
    const inPieces = buildVolume({
      files: { ...others, file: CONTENT },
      checksums: false,
      extents: false,
      fragment: 20,
    });
    const { output } = await recover(emptied(inPieces).bytes);
    expect(output.line("file")).toMatchObject({
      verdict: "damaged",
      reasons: [{ code: "map-lost" }],
      lost: [{ offset: 12 * BLOCK, length: CONTENT.length - 12 * BLOCK }],
    });
  });

  it.each([
    ["amid the data, as the old driver put it", 1],
    ["elsewhere", 0],
  ])("is bridged in a file of one piece, if it lay %s", async (_, skipped) => {
    const volume = emptied();
    const inode = inodeOf(volume, "file");
    const next = inode.readUInt32LE(0x54) + 1; // After the twelfth block.
    const rest = Buffer.concat([Buffer.alloc(skipped * BLOCK), CONTENT.subarray(12 * BLOCK)], 30 * BLOCK);
    volume.bytes.set(rest, next * BLOCK);
    inode.writeUInt32LE(skipped ? next : next + 29, 0x58);
    const { output } = await recover(volume.bytes);
    expect(output.line("file")).toMatchObject({ verdict: "suspect", lost: [] });
    expect(output.reasons("file")).toContain("map-bridged");
    expect(readFileSync(output.place("file")).equals(CONTENT)).toBe(true);
  });
});
