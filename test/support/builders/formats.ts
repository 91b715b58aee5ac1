// Small files of real formats, filled with noise.
import { deflateRawSync } from "node:zlib";
import { contentFor, pngChunk } from "../../../corpus/lib/content.js";
import { crc32 } from "../../../src/util/crc.js";
import { noise } from "./noise.js";

const PICTURE = contentFor("picture.png", 0) as Buffer;
/** The signature and the IHDR chunk. */
const PNG_HEAD = 33;

/** Little-endian numbers, each given as its width and value. */
function fields(...values: [number, number][]): Buffer {
  return Buffer.concat(values.map(([width, value]) => Buffer.from(Uint32Array.of(value).buffer).subarray(0, width)));
}

/** Letters that deflate to about half their size. */
export function letters(seed: number, size: number): Buffer {
  return Buffer.from(noise(seed, size).map((byte) => 0x61 + (byte % 16)));
}

export function pngOf(...chunks: Buffer[]): Buffer {
  const data = chunks.map((chunk) => pngChunk("IDAT", chunk));
  return Buffer.concat([PICTURE.subarray(0, PNG_HEAD), ...data, PICTURE.subarray(-12)]);
}

export function wavOf(samples: Buffer): Buffer {
  const format = fields([4, 16], [2, 1], [2, 1], [4, 8000], [4, 16000], [2, 2], [2, 16]);
  const parts = ["RIFF", fields([4, 36 + samples.length]), "WAVEfmt ", format, "data", fields([4, samples.length])];
  return Buffer.concat([...parts.map((part) => Buffer.from(part)), samples]);
}

/** A `streamed` archive is deflated, and states each member's length only after it. */
export function zipOf(kind: "stored" | "deflated" | "streamed", ...members: Buffer[]): Buffer {
  const [locals, centrals]: [Buffer[], Buffer[]] = [[], []];
  members.forEach((member, index) => {
    const name = Buffer.from(`member-${index}`);
    const data = kind === "stored" ? member : deflateRawSync(member);
    const sums = fields([4, crc32(member)], [4, data.length], [4, member.length]);
    const how = fields([2, 20], [2, kind === "streamed" ? 8 : 0], [2, kind === "stored" ? 0 : 8], [4, 0x210000]);
    const rest = fields([4, name.length], [2, 0], [4, 0], [4, 0], [4, Buffer.concat(locals).length]);
    centrals.push(Buffer.from("PK\x01\x02\x14\x03"), how, sums, rest, name);
    locals.push(Buffer.from("PK\x03\x04"), how, kind === "streamed" ? Buffer.alloc(12) : sums);
    locals.push(fields([4, name.length]), name, data);
    if (kind === "streamed") locals.push(Buffer.from("PK\x07\x08"), sums);
  });
  const [body, directory] = [Buffer.concat(locals), Buffer.concat(centrals)];
  const end = fields([4, 0], [2, members.length], [2, members.length], [4, directory.length], [4, body.length], [2, 0]);
  return Buffer.concat([body, directory, Buffer.from("PK\x05\x06"), end]);
}

/** A grey baseline JPEG of 64 blocks to a row. Each block has a mean of 0 and four coefficients of noise. */
export function jpegOf(seed: number, rows: number, interval = 0): Buffer {
  const segment = (marker: number, ...body: number[]): number[] => [0xff, marker, 0, body.length + 2, ...body];
  const counts = (ofOneBit: number, ofTwo: number): number[] => [ofOneBit, ofTwo, ...Array<number>(14).fill(0)];
  const bytes = [
    ...[0xff, 0xd8],
    ...segment(0xdb, 0, ...Array<number>(64).fill(1)),
    ...segment(0xc0, 8, (8 * rows) >> 8, (8 * rows) & 255, 2, 0, 1, 1, 0x11, 0),
    // The one DC code is 0. Of the AC codes, 00 ends a block and 01 is a coefficient of 8 bits.
    ...segment(0xc4, 0x00, ...counts(1, 0), 0, 0x10, ...counts(0, 2), 0x00, 0x08),
    ...segment(0xdd, interval >> 8, interval & 255),
    ...segment(0xda, 1, 1, 0, 0, 63, 0),
  ];
  const values = noise(seed, 4 * 64 * rows);
  let bits = "";
  for (let mcu = 1; mcu <= 64 * rows; mcu++) {
    const coefficients = [...values.subarray(4 * mcu - 4, 4 * mcu)];
    bits += `0${coefficients.map((value) => `01${value.toString(2).padStart(8, "0")}`).join("")}00`;
    if (mcu < 64 * rows && (interval === 0 || mcu % interval !== 0)) continue;
    for (const byte of bits.match(/.{1,8}/g)!.map((eight) => parseInt(eight.padEnd(8, "1"), 2)))
      bytes.push(...(byte === 0xff ? [0xff, 0] : [byte]));
    bytes.push(0xff, mcu === 64 * rows ? 0xd9 : 0xd0 + ((mcu / interval - 1) % 8));
    bits = "";
  }
  return Buffer.from(bytes);
}
