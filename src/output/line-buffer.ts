import type { Timestamp } from "../format/ext/inode.js";
import { DAY, isoDate } from "./text.js";

const FLUSH_AT = 128 * 1024;
const WORD = 8;
const NEWLINE = 0x0a;
const ZERO = 0x30;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** Text, or something that puts it into the buffer piece by piece. */
export type Line = string | ((buffer: LineBuffer) => void);

/** ASCII text that is written again and again. It is held as doubles, which copy eight letters at a time. */
export class Literal {
  readonly length: number;
  readonly words: Float64Array;

  constructor(text: string) {
    this.length = text.length;
    const bytes = Buffer.alloc(WORD * Math.ceil(text.length / WORD));
    bytes.write(text, "latin1");
    this.words = new Float64Array(bytes.length / WORD).map((_, index) => bytes.readDoubleLE(WORD * index));
  }
}

const viewOf = ({ buffer, byteOffset, length }: Buffer): DataView => new DataView(buffer, byteOffset, length);

/** Writes the whole part of a number below 2^31 over the zeros before `end`. */
function overZeros(bytes: Buffer, end: number, value: number): void {
  for (let rest = value | 0; rest > 0;) {
    const next = (rest / 10) | 0;
    bytes[--end] = ZERO + rest - 10 * next;
    rest = next;
  }
}

const NULL = new Literal("null");
const dates = new Map<number, Literal>();

/** Gathers lines as bytes. For a million files, joining strings would take longer than writing the files does. */
export class LineBuffer {
  #bytes = Buffer.allocUnsafe(2 * FLUSH_AT);
  #view = viewOf(this.#bytes);
  #length = 0;

  /** Returns whether it is time to `take`. */
  add(line: Line): boolean {
    if (typeof line === "string") this.text(line);
    else line(this);
    this.#roomFor(1)[this.#length++] = NEWLINE;
    return this.#length >= FLUSH_AT;
  }

  /** The bytes are valid until more is added. */
  take(): Buffer {
    const taken = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return taken;
  }

  #roomFor(count: number): Buffer {
    if (this.#length + count > this.#bytes.length) this.#grow(count);
    return this.#bytes;
  }

  #grow(count: number): void {
    this.#bytes = Buffer.concat([this.#bytes.subarray(0, this.#length)], 2 * (this.#length + count));
    this.#view = viewOf(this.#bytes);
  }

  put({ words, length }: Literal): this {
    this.#roomFor(length + WORD);
    const view = this.#view;
    const at = this.#length;
    for (let index = 0; index < words.length; index++) view.setFloat64(at + WORD * index, words[index]!, true);
    this.#length = at + length;
    return this;
  }

  text(text: string): this {
    this.#length += this.#roomFor(3 * text.length).write(text, this.#length);
    return this;
  }

  /** Quicker than `text` for a few letters. */
  ascii(text: string): this {
    const bytes = this.#roomFor(text.length);
    let at = this.#length;
    for (let index = 0; index < text.length; index++) bytes[at++] = text.charCodeAt(index);
    this.#length = at;
    return this;
  }

  /** As JSON.stringify writes it. */
  string(text: string | null): this {
    if (text === null) return this.put(NULL);
    const bytes = this.#roomFor(text.length + 2);
    let at = this.#length;
    bytes[at++] = QUOTE;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) return this.text(JSON.stringify(text));
      bytes[at++] = code;
    }
    bytes[at++] = QUOTE;
    this.#length = at;
    return this;
  }

  /** As JSON.stringify writes it. */
  number(value: number | null): this {
    if (value === null) return this.put(NULL);
    if (!Number.isSafeInteger(value) || value < 0) return this.ascii(JSON.stringify(value));
    const high = Math.floor(value / 1e9);
    if (high > 0) return this.number(high).#digits(value - high * 1e9, 9);
    let count = 1;
    for (let limit = 10; value >= limit; limit *= 10) count++;
    return this.#digits(value, count);
  }

  /** What `isoTime` gives, as a JSON string. */
  time(time: Timestamp | null): this {
    if (time === null) return this.put(NULL);
    const day = Math.floor(time.seconds / DAY);
    const clock = time.seconds - day * DAY;
    let date = dates.get(day);
    if (!date) dates.set(day, (date = new Literal(`"${isoDate(day)}00:00:00.000000000Z"`)));
    const end = this.put(date).#length;
    const bytes = this.#bytes;
    overZeros(bytes, end - 18, clock / 3600);
    overZeros(bytes, end - 15, (clock % 3600) / 60);
    overZeros(bytes, end - 12, clock % 60);
    overZeros(bytes, end - 2, time.nanoseconds % 1e9);
    return this;
  }

  /** The last `count` digits of the whole part of a number below 2^31. */
  #digits(value: number, count: number): this {
    const bytes = this.#roomFor(count);
    let rest = value | 0;
    for (let at = this.#length + count - 1; at >= this.#length; at--) {
      const next = (rest / 10) | 0;
      bytes[at] = ZERO + rest - 10 * next;
      rest = next;
    }
    this.#length += count;
    return this;
  }
}

export function textOf(line: Line): string {
  const buffer = new LineBuffer();
  buffer.add(line);
  return buffer.take().toString().slice(0, -1);
}
