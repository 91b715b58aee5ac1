// What the segments of a sequential Huffman JPEG say about its coded data.
import { u16be, u8 } from "../../bytes.js";
import type { Content } from "../format.js";
import { read } from "../walking.js";

const [BASELINE, EXTENDED, DHT, SOS, DQT, DRI, APP0] = [0xc0, 0xc1, 0xc4, 0xda, 0xdb, 0xdd, 0xe0] as const;
const MAX_SEGMENTS = 1024;
/** As the standard has it. */
const MAX_MCU_BLOCKS = 10;
const MAX_TABLES = 32;
/** The mean of a block of 8-bit samples, as its first coefficient states it. */
const MAX_DC = 1024;

/** By the next 16 bits: the length of their code, times 256, plus its symbol. 0 if there is no such code. */
export type Codes = Uint16Array;

export interface BlockCoding {
  component: number;
  dc: Codes;
  ac: Codes;
  maxDc: number;
}

export interface Scan {
  start: number;
  mcus: number;
  /** MCUs between restart markers, or 0. */
  interval: number;
  /** Those of one MCU. */
  blocks: BlockCoding[];
}

/** From the 16 counts of a table and the symbols after them. */
function codesOf(table: Uint8Array): Codes {
  const codes = new Uint16Array(2 ** 16);
  for (let length = 1, symbol = 16, at = 0; length <= 16; length++)
    for (let left = u8(table, length - 1); left > 0; left--)
      codes.fill((length << 8) | u8(table, symbol++), at, (at += 1 << (16 - length)));
  return codes;
}

class Tables {
  readonly huffman = new Map<number, Uint8Array>();
  readonly dcSteps = new Map<number, number>();

  addHuffman(body: Uint8Array): void {
    for (let at = 0; at < body.length && this.huffman.size < MAX_TABLES;) {
      const end = body.subarray(at + 1, at + 17).reduce((sum, count) => sum + count, at + 17);
      this.huffman.set(body[at]!, body.subarray(at + 1, end));
      at = end;
    }
  }

  addQuantisation(body: Uint8Array): void {
    for (let at = 0; at < body.length; at += body[at]! >> 4 ? 129 : 65)
      this.dcSteps.set(body[at]! & 15, body[at]! >> 4 ? u16be(body, at + 1) : u8(body, at + 1));
  }
}

function layoutOf(frame: Uint8Array, header: Uint8Array, tables: Tables): Pick<Scan, "mcus" | "blocks"> | null {
  const count = u8(frame, 5);
  if (frame[0] !== 8 || count < 1 || count > 4 || header[0] !== count) return null;
  const blocks: BlockCoding[] = [];
  let [widest, tallest] = [1, 1];
  for (let component = 0; component < count; component++) {
    const sampling = count === 1 ? 0x11 : u8(frame, 7 + 3 * component);
    const selectors = u8(header, 2 + 2 * component);
    const [dc, ac] = [tables.huffman.get(selectors >> 4), tables.huffman.get(16 | (selectors & 15))];
    const step = tables.dcSteps.get(u8(frame, 8 + 3 * component));
    if (!dc || !ac || !step) return null;
    const coding = { component, dc: codesOf(dc), ac: codesOf(ac), maxDc: MAX_DC / step + 2 };
    blocks.push(...Array<BlockCoding>((sampling >> 4) * (sampling & 15)).fill(coding));
    [widest, tallest] = [Math.max(widest, sampling >> 4), Math.max(tallest, sampling & 15)];
  }
  const mcus = Math.ceil(u16be(frame, 3) / (8 * widest)) * Math.ceil(u16be(frame, 1) / (8 * tallest));
  return mcus > 0 && blocks.length > 0 && blocks.length <= MAX_MCU_BLOCKS ? { mcus, blocks } : null;
}

/** Null unless one scan codes the whole picture, as cameras write it. */
export function scanOf(content: Content): Scan | null {
  const tables = new Tables();
  let frame: Uint8Array | undefined;
  let interval = 0;
  for (let at = 2, segments = 0; segments < MAX_SEGMENTS; segments++) {
    const head = read(content, at, 4);
    const [marker, length] = [u8(head, 1), u16be(head, 2)];
    if (head[0] !== 0xff || length < 2) return null;
    const body = Uint8Array.from(read(content, at + 4, marker < APP0 ? length - 2 : 0));
    at += 2 + length;
    if (marker === BASELINE || marker === EXTENDED) frame = body;
    else if (marker === DHT) tables.addHuffman(body);
    else if (marker === DQT) tables.addQuantisation(body);
    else if (marker === DRI) interval = u16be(body, 0);
    else if (marker === SOS) {
      const layout = frame && layoutOf(frame, body, tables);
      return layout ? { ...layout, start: at, interval } : null;
    } else if (marker < APP0) return null;
  }
  return null;
}
