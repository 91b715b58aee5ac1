import { createHash } from "node:crypto";

/** The same numbers for the same words, so that a case can be run without those before it. */
export class Random {
  #state;

  constructor(...words) {
    this.#state = createHash("sha256").update(words.join("/")).digest().readUInt32LE(0);
  }

  /** From 0 to `limit`, which is left out. */
  below(limit) {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return Math.floor((((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32) * limit);
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }
}
