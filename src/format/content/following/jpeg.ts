// Decodes a JPEG's coded data as far as to count its MCUs. No picture is made.
import type { Content } from "../format.js";
import { JPEG } from "../images/jpeg.js";
import { read } from "../walking.js";
import type { Checkpoint, Follower } from "./checkpoint.js";
import { type BlockCoding, type Codes, type Scan, scanOf } from "./jpeg-scan.js";

const [RST0, EOI] = [0xd0, 0xd9];
const WINDOW = 2048;
/** Bytes between the states that are kept to resume from. */
const STATE_SPACING = 1024;
/** Decoding a byte takes about as long as summing this many. */
const COST = 4;
/** Building the tables of codes. */
const SETUP_COST = 256 * 1024;

/** A decoder between two MCUs. */
interface State {
  /** Of the next byte to load. */
  position: number;
  bits: number;
  count: number;
  mcu: number;
  dc: readonly number[];
}

class Decoder {
  position: number;
  mcu: number;
  #bits: number;
  /** How many of the low bits are unused. Negative once more were taken than came before a marker. */
  #count: number;
  #dc: number[];
  #window: Uint8Array = new Uint8Array(0);
  #windowStart = 0;

  constructor(
    private readonly content: Content,
    private readonly scan: Scan,
    state: State,
  ) {
    this.position = state.position;
    this.mcu = state.mcu;
    this.#bits = state.bits;
    this.#count = state.count;
    this.#dc = [...state.dc];
  }

  get state(): State {
    return { position: this.position, bits: this.#bits, count: this.#count, mcu: this.mcu, dc: [...this.#dc] };
  }

  /** -1 past the end. */
  #byteAt(position: number): number {
    if (position < this.#windowStart || position >= this.#windowStart + this.#window.length)
      [this.#window, this.#windowStart] = [read(this.content, position, WINDOW), position];
    return this.#window[position - this.#windowStart] ?? -1;
  }

  /** The next 16 bits, with zeros for those that a marker cuts off. */
  #peek(): number {
    while (this.#count < 16 && this.#count >= 0) {
      const byte = this.#byteAt(this.position);
      if (byte < 0 || (byte === 0xff && this.#byteAt(this.position + 1) !== 0)) break;
      this.position += byte === 0xff ? 2 : 1;
      this.#bits = (this.#bits << 8) | byte;
      this.#count += 8;
    }
    return (this.#count >= 16 ? this.#bits >>> (this.#count - 16) : this.#bits << (16 - this.#count)) & 0xffff;
  }

  #take(length: number): number {
    const value = this.#peek() >>> (16 - length);
    this.#count -= length;
    return value;
  }

  /** -1 if the bits are no code. */
  #symbol(codes: Codes): number {
    const code = codes[this.#peek()]!;
    this.#count -= code >> 8;
    return code === 0 || this.#count < 0 ? -1 : code & 0xff;
  }

  #block({ component, dc, ac, maxDc }: BlockCoding): boolean {
    const size = this.#symbol(dc);
    if (size < 0 || size > 11) return false;
    const value = this.#take(size);
    this.#dc[component]! += size > 0 && value < 1 << (size - 1) ? value + 1 - (1 << size) : value;
    if (Math.abs(this.#dc[component]!) > maxDc) return false;
    for (let coefficient = 1; coefficient < 64;) {
      const symbol = this.#symbol(ac);
      if (symbol === 0) break;
      coefficient += (symbol >> 4) + 1;
      if (symbol < 0 || coefficient > 64 || (symbol & 15) > 10) return false;
      this.#take(symbol & 15);
    }
    return this.#count >= 0;
  }

  /** Whether the data ends here, with this marker. */
  #marker(marker: number): boolean {
    this.#peek();
    if (this.#count >= 8 || this.#byteAt(this.position) !== 0xff || this.#byteAt(this.position + 1) !== marker)
      return false;
    this.position += 2;
    this.#count = 0;
    this.#dc.fill(0);
    return true;
  }

  /** Decodes one MCU and any marker that is due after it. */
  next(): boolean {
    const { blocks, mcus, interval } = this.scan;
    for (const block of blocks) if (!this.#block(block)) return false;
    if (++this.mcu === mcus) return this.#marker(EOI);
    return interval === 0 || this.mcu % interval !== 0 || this.#marker(RST0 + ((this.mcu / interval - 1) % 8));
  }
}

function from(scan: Scan, start: State): Checkpoint {
  return (content, spend) => {
    const decoder = new Decoder(content, scan, start);
    const states = [start];
    let isSound;
    while ((isSound = decoder.next()) && decoder.mcu < scan.mcus)
      if (decoder.position - states.at(-1)!.position >= STATE_SPACING) states.push(decoder.state);
    spend(COST * (decoder.position - start.position));
    if (isSound) return "whole";
    return {
      after: start.position,
      latest: decoder.position + 1,
      isSharp: true,
      resume: (cut) => from(scan, states.findLast(({ position }) => position < cut) ?? start),
    };
  };
}

export const JPEG_FOLLOWER: Follower = {
  starts: (head) => JPEG.starts(head),
  first(content, spend) {
    spend(SETUP_COST);
    const scan = scanOf(content);
    if (!scan) return "lost";
    return from(scan, { position: scan.start, bits: 0, count: 0, mcu: 0, dc: [0, 0, 0, 0] })(content, spend);
  },
  hasChecksums: false,
};
