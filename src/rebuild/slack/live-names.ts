import { firstIndex } from "../../util/collections.js";

const WHOLE = 0x811c9dc5;
const ENDING = 0x2f6b1a53;
const MAX_NAME = 255;
/** A run of endings comes from a few splits of a block, each of which leaves at most one. */
const MAX_RUN = 1024;

function step(hash: number, byte: number): number {
  return Math.imul(hash ^ byte, 0x01000193) >>> 0;
}

/** A folder's names and their endings, as sorted FNV hashes, which take less room than the folder itself. */
export class LiveNames {
  readonly #hashes: Uint32Array;

  constructor(names: Iterable<Uint8Array>) {
    const hashes: number[] = [];
    for (const name of names) {
      hashes.push(name.reduce(step, WHOLE));
      // Records are aligned to words, so a name is only ever cut at one.
      for (let at = 0; at < name.length; at += 4) hashes.push(name.subarray(at).reduce(step, ENDING));
    }
    this.#hashes = Uint32Array.from(hashes).sort();
  }

  #holds(hash: number): boolean {
    return this.#hashes[firstIndex(this.#hashes.length, (index) => this.#hashes[index]! >= hash)] === hash;
  }

  has(name: Uint8Array): boolean {
    return this.#holds(name.reduce(step, WHOLE));
  }

  /** Whether the first `length` bytes are only the endings of names, each padded to a word. */
  areEndings(bytes: Uint8Array, length: number): boolean {
    if (length > MAX_RUN) return false;
    const starts = new Set([0]);
    for (const start of starts) {
      if (start >= length) return true;
      for (let at = start, hash = ENDING; at < Math.min(bytes.length, start + MAX_NAME); at++) {
        hash = step(hash, bytes[at]!);
        if (this.#holds(hash)) starts.add((at + 4) & ~3);
      }
    }
    return false;
  }
}
