import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { Disk, type OpenOptions } from "../../../src/index.js";
import { buildVolume } from "../../../src/testing/index.js";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { recover } from "../../support/recover.js";
import { udif } from "../../support/builders/udif.js";
import { sampleFiles, saved } from "../../support/builders/volumes.js";

const files = sampleFiles("docs");
const volume = buildVolume({ files }).bytes;
const startingWith = (text: string): Buffer => Buffer.concat([Buffer.from(text, "latin1"), noise(1, 20_000)]);
const partclone = startingWith("partclone-image\0");

async function noticesOf(path: string, options?: OpenOptions): Promise<string> {
  const disk = new Disk(path, options);
  await disk.close();
  return disk.notices.join("\n");
}

it.each([
  ["partclone", partclone, /a partclone image.*cat FILES \| partclone.restore/],
  ["partclone in gzip", gzipSync(partclone), /a partclone image.*gzip -d \| partclone.restore/],
  ["e2image", startingWith("\x10\xb7\x2b\x7fExt2 Image 1.0"), /an e2image file.*the disk itself/],
  ["AD1", startingWith("ADSEGMENTEDFILE\0"), /AD1.*FTK Imager/],
  ["a compressed DMG", udif(volume, "zlib"), /Apple DMG.*qemu-img/],
  ["an encrypted DMG", startingWith("encrcdsa"), /encrypted Apple DMG.*hdiutil/],
])("refuses %s with the next step, unless it is to be read raw", async (_, bytes, message) => {
  const path = saved(bytes);
  expect(() => new Disk(path)).toThrow(message);
  await noticesOf(path, { raw: true });
});

it.each(["aa", "ab"])("refuses a split partclone image by its part %s", (given) => {
  const stem = join(scratch(), "sda1.ext4-ptcl-img.gz.");
  const packed = gzipSync(partclone);
  ["aa", "ab", "ac"].forEach((part, n) => writeFileSync(stem + part, packed.subarray(n * 8192, (n + 1) * 8192)));
  expect(() => new Disk(stem + given)).toThrow(/a partclone image/);
});

it("only tells of gzip that holds something else, or is corrupt", async () => {
  for (const bytes of [gzipSync(volume), startingWith("\x1f\x8b\x08")])
    expect(await noticesOf(saved(bytes))).toContain("gzip -dk");
});

it("reads a DMG that stores every sector", async () => {
  expect((await recover(saved(udif(volume, "raw")))).output.texts()).toEqual(files);
});

it("reads a disk that happens to end with a DMG", async () => {
  const disk = Buffer.concat([volume, Buffer.alloc(2 ** 21), udif(Buffer.alloc(4096), "zlib")]);
  expect((await recover(saved(disk))).output.texts()).toEqual(files);
});

it("tells of an external journal", async () => {
  const journal = Buffer.alloc(8192);
  journal.writeUInt16LE(0xef53, 1024 + 0x38);
  journal.writeUInt32LE(0x8, 1024 + 0x60);
  expect(await noticesOf(saved(journal))).toMatch(/external journal.*--journal/);
  expect(await noticesOf(saved(volume))).toBe("");
});
