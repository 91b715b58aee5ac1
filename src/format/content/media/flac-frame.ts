import { u16be, u32be, u8 } from "../../bytes.js";
import { highBitCrc, highBitCrcTable } from "../walking.js";

export const MAX_HEADER = 16;
const CRC8 = highBitCrcTable(0x07, 8);
const CRC16 = highBitCrcTable(0x8005, 16);
const DEPTHS = [0, 8, 12, 0, 16, 20, 24, 32];

export interface FrameHeader {
  length: number;
  /** Of the frame or, where frames differ in size, of its first sample. */
  number: number;
  samples: number;
  /** Bits to a sample, for each channel. */
  depths: number[];
}

export function frameHeader(bytes: Uint8Array, streamDepth: number): FrameHeader | null {
  const sizeCode = u8(bytes, 2) >> 4;
  const rateCode = u8(bytes, 2) & 15;
  const layout = u8(bytes, 3) >> 4;
  if (u16be(bytes, 0) >> 1 !== 0x7ffc || sizeCode === 0 || layout > 10) return null;
  // The frame's number is coded like UTF-8.
  const ones = Math.clz32(~(u8(bytes, 4) << 24));
  let number = u8(bytes, 4) & (0x7f >> ones);
  let at = 5;
  for (; at < 4 + ones; at++) number = number * 64 + (u8(bytes, at) & 63);
  let samples = sizeCode === 1 ? 192 : sizeCode < 6 ? 144 << sizeCode : 1 << sizeCode;
  if (sizeCode === 6 || sizeCode === 7) {
    samples = 1 + (sizeCode === 6 ? u8(bytes, at) : u16be(bytes, at));
    at += sizeCode - 5;
  }
  if (rateCode >= 12) at += rateCode === 12 ? 1 : 2;
  if (at >= bytes.length || highBitCrc(CRC8, bytes, 0, at + 1) !== 0) return null;
  const depth = DEPTHS[(u8(bytes, 3) >> 1) & 7] || streamDepth;
  // A channel that holds a difference needs one more bit.
  const stereo = layout === 9 ? [depth + 1, depth] : [depth, depth + 1];
  return { length: at + 1, number, samples, depths: layout < 8 ? Array<number>(layout + 1).fill(depth) : stereo };
}

/** A reader of the bits of one frame, which is short enough for 32-bit arithmetic. */
class Bits {
  constructor(
    private readonly bytes: Uint8Array,
    public at: number,
  ) {}

  get overrun(): boolean {
    return this.at > 8 * this.bytes.length;
  }

  take(count: number): number {
    const value = (u32be(this.bytes, this.at >> 3) << (this.at & 7)) >>> (32 - count);
    this.at += count;
    return value;
  }

  /** Skips `count` codes, each of zeros up to a one and then `tail` bits. */
  skipRice(count: number, tail: number): void {
    const { bytes } = this;
    let { at } = this;
    while (count > 0 && at >> 3 < bytes.length) {
      const rest = (bytes[at >> 3]! << (at & 7)) & 255;
      if (rest === 0) {
        at = (at | 7) + 1;
      } else {
        at += Math.clz32(rest) - 23 + tail;
        count--;
      }
    }
    this.at = at + count;
  }
}

function skipResidual(bits: Bits, samples: number, order: number): boolean {
  const method = bits.take(2);
  const partitions = 1 << bits.take(4);
  const each = Math.floor(samples / partitions);
  if (method > 1 || each < order) return false;
  const escape = method === 0 ? 15 : 31;
  for (let partition = 0; partition < partitions && !bits.overrun; partition++) {
    const count = partition === 0 ? each - order : each;
    const parameter = bits.take(4 + method);
    if (parameter === escape) {
      const width = bits.take(5);
      bits.at += count * width;
    } else bits.skipRice(count, parameter);
  }
  return true;
}

function skipSubframe(bits: Bits, samples: number, depth: number): boolean {
  const type = bits.take(7);
  if (bits.take(1)) {
    const before = bits.at;
    bits.skipRice(1, 0);
    depth -= bits.at - before;
  }
  if (depth < 0) return false;
  if (type <= 1) {
    bits.at += type === 0 ? depth : depth * samples;
    return true;
  }
  const fixed = type >= 8 && type <= 12;
  if (!fixed && (type < 32 || type > 63)) return false;
  const order = fixed ? type - 8 : type - 31;
  bits.at += order * depth;
  if (!fixed) {
    const precision = bits.take(4) + 1;
    bits.at += 5 + order * precision;
  }
  return skipResidual(bits, samples, order);
}

/** The length of a frame, found by stepping over its samples. Null if it does not end within `bytes`. */
export function frameLength(bytes: Uint8Array, header: FrameHeader): number | null {
  const bits = new Bits(bytes, 8 * header.length);
  if (!header.depths.every((depth) => skipSubframe(bits, header.samples, depth))) return null;
  const length = Math.ceil(bits.at / 8) + 2;
  return length <= bytes.length ? length : null;
}

export function frameCrcMatches(bytes: Uint8Array, length: number): boolean {
  return highBitCrc(CRC16, bytes, 0, length) === 0;
}
