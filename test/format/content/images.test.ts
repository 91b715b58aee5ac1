import fc from "fast-check";
import { expect, test } from "vitest";
import type { Walk } from "../../../src/format/content/format.js";
import { IMAGE_AND_DOCUMENT_FORMATS } from "../../../src/format/content/images.js";
import { noise } from "../../support/builders/noise.js";

function hex(text: string): Buffer {
  return Buffer.from(text.replaceAll(" ", ""), "hex");
}

/** Zeros, with the given hex at each offset. */
function laidOut(size: number, parts: Record<number, string>): Buffer {
  const file = Buffer.alloc(size);
  for (const [at, text] of Object.entries(parts)) hex(text).copy(file, Number(at));
  return file;
}

const PICTURE = "ffc0000b 08 0008 0008 01 011100 ffda0008 01 0100 003f00 12ff0034ffd056 ffd9";
const INDEX = `ffe20040 4d504600 4d4d002a00000008 0001 b0020007 00000020 0000001a ${"00".repeat(24)} 00000022 0000005a 00000000`;
const FIRST_REVISION = "%PDF-1.4\n1 0 obj<</Length 5>>stream\n%%EOF\nendstream endobj\nxref\nstartxref\n59\n%%EOF\n";

const SAMPLES: Record<string, Buffer> = {
  "jpeg with a thumbnail": hex(`ffd8 ffe10006 ffd8ffd9 ${PICTURE}`),
  gif: hex("474946383961 0100 0100 800000 000000ffffff 21f90400000000 00 2c 00000000 0100 0100 00 02 024401 00 3b"),
  // The first directory names itself as the next, and its SubIFD holds the strip.
  "tiff with a cycle": laidOut(100, {
    0: "4d4d002a 00000008 0001 014a0004 00000001 0000001a 00000008",
    26: "0002 01110004 00000001 00000040 01170004 00000001 00000024",
  }),
  "tiff from Panasonic": laidOut(100, { 0: "49495500 08000000 0200 17010400 01000000 24000000 18010400 01000000 40" }),
  pdf: Buffer.from(FIRST_REVISION.trimEnd()),
  sqlite: laidOut(1024, {
    0: "53514c69746520666f726d6174203300 0200 010100 402020 00000000 00000002",
    100: "0d0000000002",
    512: "0d0000000002",
  }),
  elf: laidOut(120, {
    0: "7f454c46 010201",
    20: "00000001 00000000 00000034",
    40: "0034 0020 0001",
    52: "00000001",
    68: "00000078",
  }),
};

async function walk(name: string, ...parts: Uint8Array[]): Promise<Walk | null> {
  const file = Buffer.concat(parts);
  const format = IMAGE_AND_DOCUMENT_FORMATS.find((each) => name.startsWith(each.name))!;
  if (!format.starts(file.subarray(0, 512))) return null;
  return format.walk({ size: file.length, bytes: (at, length) => file.subarray(at, at + length) });
}

test.each(Object.entries(SAMPLES))("finds the end of %s, and no end in a part of it", async (name, file) => {
  expect(await walk(name, file, file)).toEqual({ length: file.length, complete: true, checksums: "none" });
  for (let length = 0; length < file.length; length++) {
    expect((await walk(name, file.subarray(0, length)))?.complete).not.toBe(true);
  }
});

test("takes in the second picture of a JPEG only if it is there", async () => {
  const first = hex(`ffd8 ${INDEX} ${PICTURE}`);
  const second = hex(`ffd8 ${PICTURE}`);
  expect(await walk("jpeg", first, second, second)).toMatchObject({ length: first.length + second.length });
  expect(await walk("jpeg", first, first)).toMatchObject({ length: first.length, complete: true });
});

test("follows a PDF's update only if its startxref is right", async () => {
  const updated = (offset: number): Buffer => Buffer.from(`${FIRST_REVISION}xref\nstartxref\n${offset}\n%%EOF\r\n`);
  const file = updated(FIRST_REVISION.length);
  expect(await walk("pdf", file, file)).toMatchObject({ length: file.length, complete: true });
  expect(await walk("pdf", updated(30))).toMatchObject({ length: FIRST_REVISION.length });
});

test.each(Object.entries(SAMPLES))("the start of %s before noise is no file", async (name, file) => {
  for (let seed = 0; seed < 100; seed++) {
    const result = await walk(name, file.subarray(0, 8 + (seed % 16)), noise(seed, 100000));
    expect(result?.complete).not.toBe(true);
  }
});

test.each(Object.entries(SAMPLES))("no changes to %s make its walker throw or hang", async (name, sample) => {
  const edits = fc.array(fc.tuple(fc.nat(Math.min(sample.length, 128) - 1), fc.nat(255)), { maxLength: 4 });
  const tails = fc.oneof(fc.uint8Array({ maxLength: 500, size: "max" }), fc.constant(new Uint8Array(70000)));
  const property = fc.asyncProperty(edits, fc.nat(2 * sample.length), tails, async (changes, keep, tail) => {
    const changed = Buffer.from(sample);
    for (const [at, byte] of changes) changed[at] = byte;
    const kept = changed.subarray(0, keep);
    const length = (await walk(name, kept, tail))?.length ?? 0;
    expect(Number.isInteger(length) && length >= 0 && length <= kept.length + tail.length).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each([
  ["jpeg with a TEM marker, which has no length", hex(`ffd8 ff01 fffe0002 ff01 ${PICTURE}`)],
  [
    "jpeg without loss whose flat picture is a zero bit for each sample",
    hex(`ffd8 ffc3000b 08 0200 0200 01 011100 ffda0008 01 0100 010000 ${"00".repeat(32768)} ffd9`),
  ],
  [
    "gif with an extension of an unknown kind",
    Buffer.concat([SAMPLES.gif!.subarray(0, 19), hex("2199 023b3b 00"), SAMPLES.gif!.subarray(19)]),
  ],
  [
    "gif that draws only text",
    Buffer.concat([SAMPLES.gif!.subarray(0, 19), hex("21010c 0000 0000 0800 0800 08080100 0141 00 3b")]),
  ],
  [
    "pdf with a comment before a stream",
    Buffer.from(
      "%PDF-1.4\n1 0 obj<</Length 9>> % note\nstream\n%PDF-1.4\n\nendstream endobj\nxref\nstartxref\n71\n%%EOF\n",
    ),
  ],
  [
    "elf with a section type high in the range of applications",
    laidOut(140, {
      0: "7f454c46 010201",
      20: "00000001 00000000 00000000 00000034",
      40: "0034 0000 0000 0028 0002",
      96: "a0000000",
      108: "00000084 00000008",
    }),
  ],
])("finds the end of %s", async (name, file) => {
  expect(await walk(name, file, file)).toEqual({ length: file.length, complete: true, checksums: "none" });
});
