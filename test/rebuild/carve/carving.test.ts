// What is carved, when, and what is left for other tools.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { contentFor, pngChunk } from "../../../corpus/lib/content.js";
import { buildVolume } from "../../../src/testing/index.js";
import { runCli } from "../../support/cli.js";
import { scratch, unpack } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { Output, recover, sha256 } from "../../support/recover.js";
import { diskOf, entryOf, inodeOf, sampleFiles, saved } from "../../support/builders/volumes.js";

const BLOCK = 1024;
/** In the third group, which the sample files do not reach. */
const FREE = 2200 * BLOCK;
const PICTURE = contentFor("picture.png", 0) as Buffer;
/** The signature and the IHDR chunk. */
const PNG_HEAD = 33;

const healthy = buildVolume({ files: sampleFiles("kept") });

function pictureWith(payload: Buffer): Buffer {
  return Buffer.concat([PICTURE.subarray(0, PNG_HEAD), pngChunk("prVt", payload), PICTURE.subarray(PNG_HEAD)]);
}

function carvedIn({ files }: Output) {
  return files.filter(({ verdict }) => verdict === "carved");
}

async function carve(freeSpace: Buffer) {
  return carvedIn((await recover(diskOf([0, healthy.bytes], [FREE, freeSpace]), { carve: "always" })).output);
}

describe("carving", () => {
  it.each([
    ["PNG", pictureWith(noise(1, 5000))],
    ["gzip", gzipSync(noise(2, 5000))],
    ["PNG with a thumbnail at a block start", pictureWith(Buffer.concat([noise(3, BLOCK - PNG_HEAD - 8), PICTURE]))],
    // The gzip header and the header of a stored block take 15 bytes.
    ["gzip that stores a PNG at a block start", gzipSync(Buffer.concat([noise(4, BLOCK - 15), PICTURE]), { level: 0 })],
    ["PNG with blocks of zeros in it", pictureWith(Buffer.alloc(20 * BLOCK))],
  ])("gives one file for a %s, though no padding shows its end", async (_, content) => {
    const carved = await carve(Buffer.concat([content, noise(5, BLOCK - (content.length % BLOCK))]));
    expect(carved).toMatchObject([{ size: content.length, sha256: sha256(content), formatCheck: "passed" }]);
  });

  it("records that a format's own check failed", async () => {
    const content = pictureWith(noise(6, 5000)).fill(0x55, 3000, 3010);
    expect(await carve(content)).toMatchObject([{ sha256: sha256(content), formatCheck: "failed" }]);
  });

  it("takes no header that is off a block start", async () => {
    const carved = await carve(Buffer.concat([noise(7, 512), PICTURE]));
    expect(carved.filter(({ path }) => path.endsWith(".png"))).toEqual([]);
  });

  it("steps over the superblock, bitmaps and table in the middle of a file", async () => {
    const content = pictureWith(noise(8, 1200 * BLOCK));
    // It comes first, so that no other file lies between its two pieces.
    const volume = buildVolume({ files: { large: content, ...sampleFiles("kept") }, geometry: { flexSize: 1 } });
    expect(entryOf(volume, "large").ranges).toHaveLength(2);
    inodeOf(volume, "large").fill(0);
    const { output } = await recover(volume.bytes);
    expect(carvedIn(output)).toMatchObject([{ sha256: sha256(content), formatCheck: "passed" }]);
  });

  it("gives the same files for any number of workers", async () => {
    const { image } = unpack("zeroed-tables");
    const into = join(scratch(), "out");
    const summary = (output: Output) => carvedIn(output).map(({ path, sha256 }) => [path, sha256]);
    const [{ output }] = await Promise.all([
      recover(image),
      runCli(["recover", image, "--out", into, "--workers", "3"]),
    ]);
    expect(summary(output).length).toBeGreaterThan(10);
    expect(summary(new Output(into))).toEqual(summary(output));
  });
});

describe("a healthy disk with a picture in its free space", () => {
  const disk = diskOf([0, healthy.bytes], [FREE, PICTURE]);

  it.each([undefined, "auto", "never"] as const)("is not carved with carve: %s", async (carve) => {
    const { output } = await recover(disk, carve && { carve });
    expect(output.texts()).toEqual(sampleFiles("kept"));
  });

  it("gives the picture, and no second copy of a file, with --carve always", async () => {
    const into = join(scratch(), "out");
    await runCli(["recover", saved(disk), "--out", into, "--carve", "always"]);
    expect(carvedIn(new Output(into))).toMatchObject([
      { path: `lost+found/carved/png/at-${FREE}.png`, sha256: sha256(PICTURE) },
    ]);
  });

  it("refuses an unknown --carve", async () => {
    const { status, stderr } = await runCli([
      "recover",
      saved(disk),
      "--out",
      join(scratch(), "out"),
      "--carve",
      "maybe",
    ]);
    expect(status).toBe(2);
    expect(stderr).toMatch(/always/);
  });
});

describe("the unclaimed image", () => {
  const [DEBRIS, debris] = [FREE + 100 * BLOCK, noise(9, 64 * BLOCK)];
  const disk = diskOf([0, healthy.bytes], [FREE, PICTURE], [DEBRIS, debris]);

  it("is a sparse file of the disk's size, with the unexplained blocks alone in their places", async () => {
    const unclaimed = join(scratch(), "rest.img");
    await runCli(["recover", saved(disk), "--out", join(scratch(), "out"), "--unclaimed", unclaimed]);
    const expected = diskOf([0, Buffer.alloc(disk.length)], [FREE, PICTURE], [DEBRIS, debris]);
    expect(sha256(readFileSync(unclaimed))).toBe(sha256(expected));
    expect(statSync(unclaimed).blocks * 512).toBeLessThan(disk.length / 4);
  });

  it("leaves out what was carved", async () => {
    const unclaimed = join(scratch(), "rest.img");
    await recover(disk, { carve: "always", unclaimed });
    expect(sha256(readFileSync(unclaimed))).toBe(sha256(diskOf([0, Buffer.alloc(disk.length)], [DEBRIS, debris])));
  });

  it("is never written over the disk itself", async () => {
    const image = saved(disk);
    await expect(recover(image, { unclaimed: image })).rejects.toThrow();
    expect(sha256(readFileSync(image))).toBe(sha256(disk));
  });
});
