// The walkers that find where a carved file ends.
import { gzipSync } from "node:zlib";
import { contentFor } from "../../../corpus/lib/content.js";
import { extensionFor } from "../../../dist/src/format/content/detect.js";
import { FORMATS } from "../../../dist/src/format/content/formats.js";
import { BLOCK, laidOut } from "../build.js";
import { mutate } from "../mutate.js";
import { samplesOf } from "../tools.js";

const hex = (text) => () => Buffer.from(text.replaceAll(" ", ""), "hex");
const SOUND = "-f lavfi -i sine=d=0.3:r=8000";
const FILM = "-f lavfi -i testsrc=d=0.2:s=32x32";
const ffmpeg = (options) => ["ffmpeg", `ffmpeg -nostdin ${options} out`];
const packed = (tool, rest) => [tool, `seq 900 > a; seq 50 > b; ${tool} ${rest}`];

const { samples, bytesOf } = samplesOf(
  {
    png: () => contentFor("fuzz.png", 0),
    gzip: () => gzipSync(Array.from({ length: 900 }, (_, n) => n * n).join()),
    "gzip-stored": () => gzipSync(BLOCK, { level: 0 }),
    jpeg: hex("ffd8 ffe10006 ffd8ffd9 ffc0000b 08 0008 0008 01 011100 ffda0008 01 0100 003f00 12ff0034ffd056 ffd9"),
    gif: hex("474946383961 0100 0100 800000 000000ffffff 21f90400000000 00 2c 00000000 0100 0100 00 02 024401 00 3b"),
    tiff: hex(
      `4d4d002a 00000008 0001 014a0004 00000001 0000001a 00000000 0002 01110004 00000001 00000040 01170004 00000001 00000024 ${"00".repeat(48)}`,
    ),
    pdf: () =>
      Buffer.from("%PDF-1.4\n1 0 obj<</Length 5>>stream\n%%EOF\nendstream endobj\nxref\nstartxref\n59\n%%EOF\n"),
    elf: () => laidOut(120, { 0: "\x7fELF\x01\x01\x01", 20: 1, 28: 52, 40: 0x200034, 44: 1, 52: 1, 68: 120 }),
  },
  {
    zip: packed("zip", "-q out.zip a b; mv out.zip out"),
    zip64: packed("zip", "-q -fz out.zip a b; mv out.zip out"),
    "zip-streamed": packed("zip", "-q - a b | cat > out"),
    tar: packed("tar", "--format=pax -cf out a b"),
    xz: packed("xz", "-c --block-size=1000 a > out"),
    sqlite: ["sqlite3", "sqlite3 out 'pragma page_size=512; create table t(a); insert into t values(zeroblob(2000))'"],
    ...Object.fromEntries(["flac", "wav", "ogg", "mp3"].map((name) => [name, ffmpeg(`${SOUND} -f ${name}`)])),
    ...Object.fromEntries(
      ["avi", "mp4", "matroska", "mpeg", "mpegts"].map((name) => [name, ffmpeg(`${FILM} -f ${name}`)]),
    ),
  },
);

function load(name) {
  const file = bytesOf(name);
  const spots = [
    { kind: "head", at: 0, length: 64 },
    { kind: "tail", at: Math.max(0, file.size - 128), length: 128 },
  ];
  for (let at = 0; at < file.size; at += 64) spots.push({ kind: at < 1024 ? "early" : "late", at, length: 64 });
  return { file, spots };
}

async function run({ file, spots }, random) {
  const changed = mutate(random, file, spots);
  // In free space, zeros or another file follow.
  const whole = changed.bytes(0, changed.size);
  const bytes = Buffer.concat([whole, random.pick([Buffer.alloc(0), whole, Buffer.alloc(2 ** 17)])]);
  const content = {
    size: bytes.length,
    bytes(position, length) {
      if (!(position >= 0 && length >= 0)) throw new RangeError(`read ${length} bytes at ${position}`);
      return bytes.subarray(position, position + length);
    },
  };
  for (const format of FORMATS) {
    const walk = format.starts(bytes.subarray(0, 512)) ? await format.walk(content) : null;
    if (walk && !(Number.isInteger(walk.length) && walk.length >= 0 && walk.length <= bytes.length))
      throw new Error(`${format.name} gave a length of ${walk.length} in ${bytes.length} bytes`);
  }
  await extensionFor(bytes.subarray(0, 65536));
}

export const content = { samples, load, run };
