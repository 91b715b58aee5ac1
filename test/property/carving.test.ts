import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { contentFor, text } from "../../corpus/lib/content.js";
import { buildVolume } from "../../src/testing/index.js";
import { noise } from "../support/builders/noise.js";
import { recover, sha256 } from "../support/recover.js";
import { diskOf, sampleFiles } from "../support/builders/volumes.js";

const BLOCK = 1024;
/** The third group holds no metadata and none of the sample files. */
const [FREE, FREE_BLOCKS] = [2100 * BLOCK, 900];
const { bytes } = buildVolume({ files: sampleFiles("kept") });

const MAKERS = [
  (seed: number) => contentFor(`${seed}.png`, 0) as Buffer,
  (seed: number, size: number) => gzipSync(noise(seed, size)),
  (seed: number, size: number) => text(`text ${seed}`, size),
  (seed: number, size: number) => noise(seed, size).fill(0xa5, size - 1),
];

const SIGNATURES = [
  "\x89PNG\r\n\x1a\n",
  "\xff\xd8\xff\xe0",
  "GIF89a",
  "II*\0",
  "\0\0\0\x18ftypisom",
  "RIFF",
  "\x1a\x45\xdf\xa3",
  "OggS\0\x02",
  "ID3\x03\0",
  "\xff\xfb\x90",
  "fLaC",
  "\0\0\x01\xba",
  "%PDF-1.4\n",
  "PK\x03\x04",
  "\x1f\x8b\x08\0",
  "\xfd7zXZ\0",
  "SQLite format 3\0",
  "\x7fELF\x02\x01\x01",
];

const seeds = fc.integer({ min: 1, max: 1_000_000 });

async function carve(freeSpace: Buffer): Promise<string[]> {
  const { output } = await recover(diskOf([0, bytes], [FREE, freeSpace]), { carve: "always" });
  return output.files
    .filter(({ verdict }) => verdict === "carved")
    .map((line) => `${line.size} ${line.sha256}`)
    .sort();
}

it("parts any row of files exactly where the kernel padded them", async () => {
  // A few zeros at the end of a block could be data, so each file leaves more.
  const file = fc.record({
    make: fc.constantFrom(...MAKERS),
    blocks: fc.nat(10),
    tail: fc.integer({ min: 200, max: 900 }),
  });
  const property = fc.asyncProperty(seeds, fc.array(file, { minLength: 2, maxLength: 12 }), async (seed, row) => {
    const contents = row.map(({ make, blocks, tail }, n) => make(seed + n, blocks * BLOCK + tail));
    const padded = contents.flatMap((content) => [content, Buffer.alloc(-content.length & (BLOCK - 1))]);
    expect(await carve(Buffer.concat(padded))).toEqual(
      contents.map((content) => `${content.length} ${sha256(content)}`).sort(),
    );
  });
  await fc.assert(property, { numRuns: 12 });
});

it("makes no file of random free space", async () => {
  const property = fc.asyncProperty(seeds, async (seed) => {
    expect(await carve(noise(seed, FREE_BLOCKS * BLOCK))).toEqual([]);
  });
  await fc.assert(property, { numRuns: 4, endOnFailure: true });
});

it("makes no file of a signature that only noise follows", async () => {
  const property = fc.asyncProperty(seeds, async (seed) => {
    const space = noise(seed, FREE_BLOCKS * BLOCK);
    for (let n = 0; n < FREE_BLOCKS; n++) space.write(SIGNATURES[n % SIGNATURES.length]!, n * BLOCK, "latin1");
    expect(await carve(space)).toEqual([]);
  });
  await fc.assert(property, { numRuns: 3, endOnFailure: true });
});
