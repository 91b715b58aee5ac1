// Files in several pieces, and files within or behind old data.
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { jpegOf, letters, pngOf, wavOf, zipOf } from "../../support/builders/formats.js";
import { noise } from "../../support/builders/noise.js";
import { recover, sha256 } from "../../support/recover.js";
import { diskOf, sampleFiles } from "../../support/builders/volumes.js";

const BLOCK = 1024;
/** In the third group, which the sample files do not reach. */
const FREE = 2200 * BLOCK;
const { bytes } = buildVolume({ files: sampleFiles("kept") });

const padded = (content: Buffer): Buffer => Buffer.concat([content, Buffer.alloc(-content.length & (BLOCK - 1))]);
const other = (seed: number): Buffer => pngOf(noise(seed, 1500));
const opaque = (seed: number, size: number): Buffer => noise(seed, size).fill(0xa5, size - 1);
const hashes = (...contents: Buffer[]): string[] => contents.map((content) => sha256(content)).sort();

/** Cut at these blocks. */
function split(content: Buffer, ...cuts: number[]): Buffer[] {
  return [0, ...cuts].map((from, index) => content.subarray(from * BLOCK, (cuts[index] ?? Infinity) * BLOCK));
}

async function carve(...row: Buffer[]) {
  const { output } = await recover(diskOf([0, bytes], [FREE, Buffer.concat(row.map(padded))]), { carve: "always" });
  const files = output.files.filter(({ verdict }) => verdict === "carved");
  const joined = files.filter(({ reasons }) => reasons.some(({ code }) => code === "joined"));
  return { files, joined, all: files.map((file) => file.sha256).sort() };
}

const STATED_LENGTHS = {
  "PNG of one chunk": pngOf(noise(1, 50_000)),
  "PNG of many chunks": pngOf(...[1, 2, 3, 4, 5, 6].map((seed) => noise(seed, 8192))),
  "stored ZIP": zipOf("stored", noise(1, 15_000), noise(2, 20_000), noise(3, 15_000)),
  "deflated ZIP": zipOf("deflated", letters(1, 30_000), letters(2, 60_000)),
};
const FILES = {
  ...STATED_LENGTHS,
  "streamed ZIP": zipOf("streamed", letters(1, 30_000), letters(2, 60_000)),
  gzip: gzipSync(letters(1, 90_000)),
  JPEG: jpegOf(1, 140),
  "JPEG with restart markers": jpegOf(1, 140, 64),
};

describe.each(Object.entries(FILES))("a %s", (_, content) => {
  it.each([[[20]], [[10, 30]], [[10, 20, 40]]])("cut at blocks %j is joined, and its pieces go", async (cuts) => {
    // The last piece lies first on the disk.
    const pieces = split(content, ...cuts);
    const others = pieces.map((_, index) => other(100 + index));
    const row = [pieces.at(-1)!, ...pieces.slice(0, -1)].flatMap((piece, index) => [piece, others[index]!]);
    const { all, joined } = await carve(...row);
    expect(all).toEqual(hashes(content, ...others));
    const reason = { code: "joined", text: expect.stringContaining(`(${pieces.length} pieces)`) as string };
    expect(joined).toMatchObject([{ sha256: sha256(content), formatCheck: "passed", reasons: [reason] }]);
  });

  it("is not joined if a block between its pieces is gone", async () => {
    const [head, , tail] = split(content, 20, 21);
    expect((await carve(head!, other(100), tail!)).joined).toEqual([]);
  });
});

describe("joining", () => {
  it.each(Object.entries(STATED_LENGTHS))("finds where the pieces of a %s meet, amid old data", async (_, content) => {
    const [head, tail] = split(content, 20);
    const after = opaque(50, 3000);
    const { all } = await carve(head!, after, other(100), noise(51, 5 * BLOCK), tail!);
    expect(all).toEqual(hashes(content, after, other(100)));
  });

  it("refuses a tail with one wrong bit", async () => {
    const [head, tail] = split(Buffer.from(FILES["stored ZIP"]), 20);
    tail![20_000]! ^= 1;
    expect((await carve(head!, other(100), tail!)).joined).toEqual([]);
  });

  it("refuses a cut between two chunks, which no checksum spans", async () => {
    // The signature, the header and a chunk's frame take 45 bytes.
    const [head, tail] = split(pngOf(noise(1, 4 * BLOCK - 45), noise(2, 5000)), 4);
    expect((await carve(head!, other(100), tail!)).joined).toEqual([]);
  });

  it("leaves a JPEG alone that two tails would complete", async () => {
    const [head, tail] = split(jpegOf(1, 140, 64), 20);
    const rival = Buffer.from(tail!);
    // The first coefficient after a restart marker.
    rival[rival.indexOf(Buffer.of(0xff, 0xd3)) + 2]! ^= 1;
    expect((await carve(head!, other(100), rival)).joined).toHaveLength(1);
    expect((await carve(head!, other(100), rival, other(101), tail!)).joined).toEqual([]);
  });
});

describe("old data", () => {
  const later = [other(1), letters(2, 2500), opaque(3, 1800)];

  it.each([
    ["WAV", wavOf(noise(4, 40_000))],
    ["ZIP", zipOf("stored", noise(4, 40_000))],
  ])("does not hide the later files within a deleted %s whose ends survive", async (_, old) => {
    const shell = Buffer.from(old);
    Buffer.concat(later.map(padded)).copy(shell, 10 * BLOCK);
    const { all, files } = await carve(shell);
    expect(all).toEqual(expect.arrayContaining(hashes(...later)));
    expect(files.find((file) => file.sha256 === sha256(shell))?.formatCheck).toBe("failed");
  });

  it("is not seen in a WAV with pauses", async () => {
    const sound = wavOf(noise(4, 40_000).fill(0, 5000, 9000).fill(0, 20_000, 21_000));
    expect((await carve(sound)).files).toMatchObject([{ sha256: sha256(sound), formatCheck: "passed" }]);
  });

  it.each([
    ["text behind other data", noise(1, 5 * BLOCK), letters(2, 3500)],
    ["other data behind text", letters(1, 5 * BLOCK), opaque(2, 3500)],
  ])("is left off %s, and the whole is kept too", async (_, old, file) => {
    expect((await carve(old, file)).all).toEqual(hashes(file, Buffer.concat([old, file])));
  });

  it("is no part of a file if it is a block of extended attributes", async () => {
    const attributes = noise(1, BLOCK).fill(Buffer.from("000002ea0100000001000000", "hex"), 0, 12);
    expect((await carve(attributes, opaque(2, 1500))).all).toEqual(hashes(opaque(2, 1500)));
  });

  it("is not seen where a file turns to text within a block", async () => {
    const file = Buffer.concat([noise(1, 5 * BLOCK - 100), letters(2, 3500)]);
    expect((await carve(file)).all).toEqual(hashes(file));
  });

  it("is told from text that fills its last block by the end of its last line", async () => {
    const [cut, whole] = [letters(1, 2 * BLOCK), letters(2, 2 * BLOCK).fill("\n", 2 * BLOCK - 1)];
    expect((await carve(cut, other(3), whole, other(4))).all).toEqual(hashes(whole, other(3), other(4)));
  });
});
