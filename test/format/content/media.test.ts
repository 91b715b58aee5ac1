import fc from "fast-check";
import { expect, test } from "vitest";
import type { Walk } from "../../../src/format/content/format.js";
import { MEDIA_FORMATS } from "../../../src/format/content/media.js";
import { noise } from "../../support/builders/noise.js";

type Part = string | Uint8Array;

function join(...parts: Part[]): Buffer {
  return Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : part)));
}

function be32(value: number): Buffer {
  return Buffer.from(value.toString(16).padStart(8, "0"), "hex");
}

const le32 = (value: number): Buffer => be32(value).reverse();
const zeros = (length: number): Buffer => Buffer.alloc(length);
const chunk = (id: string, ...body: Part[]): Buffer => join(id, le32(join(...body).length), ...body);
const box = (type: string, ...body: Part[]): Buffer => join(be32(8 + join(...body).length), type, ...body);
const times = (count: number, make: (index: number) => Buffer): Buffer =>
  join(...Array.from({ length: count }, (_, index) => make(index)));

const MOVI = chunk("LIST", "movi", chunk("00dc", "data"));
const MOOV = box("moov", box("mvhd", zeros(100)));
const FRAMES = times(6, () => join("\xff\xfb\x10\0", zeros(100)));
const APE_ITEM = join(le32(1), le32(0), "Title\0x");
const ape = (flags: number): Buffer => join("APETAGEX", ...[2000, APE_ITEM.length + 32, 1, flags, 0, 0].map(le32));
const UNKNOWN = "\x01\xff\xff\xff\xff\xff\xff\xff";
const CLUSTER = join("\x1f\x43\xb6\x75", UNKNOWN, "\xe7\x81\0\xa3\x88\x81\0\0\x80data");
const transport = (count: number): Buffer =>
  times(count, (index) => join(Buffer.of(0x47, 0x40, index % 2, 0x10 + ((index >> 1) % 16)), zeros(184)));
const element = (id: string, ...body: Part[]): Buffer => join(id, Buffer.of(0x80 + join(...body).length), ...body);
/** A stream with tracks 1, 40 and 300, whose one cluster ends in `last`. */
const live = (...last: Part[]): Buffer =>
  join(
    "\x1a\x45\xdf\xa3\x87\x42\x82\x84webm\x18\x53\x80\x67",
    UNKNOWN,
    element(
      "\x16\x54\xae\x6b",
      ...["\x01", "\x28", "\x01\x2c"].map((track) => element("\xae", element("\xd7", track))),
    ),
    CLUSTER,
    ...last,
  );
/** A packet that announces a break in its counter. */
const spliced = (pid: number): Buffer => join(Buffer.of(0x47, 0x40, pid, 0x39, 1, 0x80), zeros(182));
const sector = (pack: string): Buffer =>
  join(
    "\0\0\x01\xba",
    pack,
    "\0\0\x01\xbb\0\x06",
    zeros(6),
    "\0\0\x01\xe0\x01",
    Buffer.of(234 - pack.length),
    zeros(490 - pack.length),
  );

const SAMPLES: [label: string, format: string, file: Buffer][] = [
  [
    "an extended AVI",
    "riff",
    join(chunk("RIFF", "AVI ", chunk("LIST", "hdrl", chunk("avih", zeros(56))), MOVI), chunk("RIFF", "AVIX", MOVI)),
  ],
  ["a 64-bit box", "iso-media", join(box("ftyp", "crx ", zeros(4)), MOOV, be32(1), "mdat", be32(0), be32(20), "data")],
  ["QuickTime without ftyp", "iso-media", join(box("wide"), box("mdat", "data"), MOOV)],
  [
    "clusters of unknown size",
    "matroska",
    join("\x1a\x45\xdf\xa3\x87\x42\x82\x84webm\x18\x53\x80\x67", UNKNOWN, "\x16\x54\xae\x6b\x80", CLUSTER, CLUSTER),
  ],
  ["a block of track 40", "matroska", live(element("\xa3", "\xa8\0\0\x80data"))],
  ["a track number of two bytes", "matroska", live(element("\xa3", "\x41\x2c\0\x70\x80data"))],
  [
    "a group whose block is not first",
    "matroska",
    live(element("\xa0", "\x9b\x81\x01", element("\xa1", "\x81\0\0\0data"))),
  ],
  ["padding between blocks", "matroska", live(element("\xec", zeros(20)), element("\xa3", "\x81\0\0\x80data"))],
  ["APE and ID3v1 tags", "mp3", join(FRAMES, ape(0xa0000000), APE_ITEM, ape(0x80000000), "TAG", zeros(125))],
  ["an APE tag without a header", "mp3", join("ID3\x03\0\0\0\0\0\x02\0\0", FRAMES, APE_ITEM, ape(0))],
  ["layer I", "mp3", times(6, () => join("\xff\xff\x10\0", zeros(28)))],
  [
    "a program stream with an end code",
    "mpeg-ps",
    join("\0\0\x01\xba\x21\0\x01\0\x01\x80\0\x01\0\0\x01\xbb\0\x06", zeros(6), "\0\0\x01\xe0\0\x04data\0\0\x01\xb9"),
  ],
  ["a transport stream", "mpeg-ts", transport(6)],
  ["a splice in the last packet", "mpeg-ts", join(transport(6), spliced(1))],
];

async function walk(name: string, file: Buffer): Promise<Walk | null> {
  const format = MEDIA_FORMATS.find((each) => each.name === name)!;
  format.starts(file.subarray(0, 512));
  return format.walk({ size: file.length, bytes: (at, length) => file.subarray(at, at + length) });
}

test.each(SAMPLES)("finds the end of %s", async (_, name, file) => {
  for (const tail of [zeros(0), zeros(5000), noise(1, 5000), join(zeros(100), file)]) {
    expect(await walk(name, join(file, tail))).toEqual({ length: file.length, complete: true, checksums: "none" });
  }
});

test.each([
  ["iso-media", join(box("wide"), box("mdat", "data"), MOOV)],
  // It fills whole blocks, and its counters jump at the seam.
  ["mpeg-ts", join(transport(1022), transport(2))],
])("%s stops at a file that follows directly", async (name, file) => {
  expect((await walk(name, join(file, file)))?.length).toBe(file.length);
});

test.each([
  ["an announced break in the counters", "mpeg-ts", join(transport(128), spliced(0), spliced(1))],
  [
    "an MPEG-1 clock that passes 2^30",
    "mpeg-ps",
    join(sector("\x21\xff\xff\xff\xff\x80\0\x01"), sector("\x23\0\x01\0\x01\x80\0\x01")),
  ],
  [
    "an MPEG-2 clock that passes 2^30",
    "mpeg-ps",
    join(sector("\x47\xff\xff\xff\xfc\x01\0\0\x03\xf8"), sector("\x4c\0\x04\0\x04\x01\0\0\x03\xf8")),
  ],
])("%s does not start a new file", async (_, name, file) => {
  expect(await walk(name, file)).toEqual({ length: file.length, complete: true, checksums: "none" });
});

test("a block of an undeclared track does not extend a cluster", async () => {
  expect((await walk("matroska", live(element("\xa3", "\xa9\0\0\x80data"))))?.length).toBe(live().length);
});

test("hardly any random block looks like a start", () => {
  const random = noise(2, 100512);
  const heads = Array.from({ length: 100000 }, (_, at) => random.subarray(at, at + 512));
  expect(heads.filter((head) => MEDIA_FORMATS.some((format) => format.starts(head))).length).toBeLessThan(20);
});

test.each(SAMPLES)("no changes to %s make its walker throw or hang", async (_, name, sample) => {
  const edits = fc.array(fc.tuple(fc.nat(sample.length - 1), fc.nat(255)), { maxLength: 4 });
  const tails = fc.oneof(fc.uint8Array({ maxLength: 500, size: "max" }), fc.constant(new Uint8Array(9000)));
  const property = fc.asyncProperty(edits, fc.nat(2 * sample.length), tails, async (changes, keep, tail) => {
    const changed = Buffer.from(sample);
    for (const [at, byte] of changes) changed[at] = byte;
    const file = join(changed.subarray(0, keep), tail);
    const length = (await walk(name, file))?.length ?? 0;
    expect(Number.isInteger(length) && length >= 0 && length <= file.length).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});
