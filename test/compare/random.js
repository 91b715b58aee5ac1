// Numbers and bytes that depend on a seed alone.
import { createHash } from "node:crypto";

export class Random {
  #seed;
  #draws = 0;

  constructor(seed) {
    this.#seed = seed;
  }

  bytes(length) {
    return createHash("shake128", { outputLength: length }).update(`${this.#seed} ${this.#draws++}`).digest();
  }

  /** In [0, 1). */
  fraction() {
    return this.bytes(4).readUInt32LE() / 2 ** 32;
  }

  pick(choices) {
    return choices[Math.floor(this.fraction() * choices.length)];
  }
}
