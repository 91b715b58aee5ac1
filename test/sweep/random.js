import { createCipheriv, createHash } from "node:crypto";

/** A stream of choices that its key alone decides, so that one case can be run without those before it. */
export class Random {
  #cipher;

  constructor(key) {
    this.#cipher = createCipheriv("aes-256-ctr", createHash("sha256").update(key).digest(), Buffer.alloc(16));
  }

  bytes(length) {
    return this.#cipher.update(Buffer.alloc(length));
  }

  /** Both ends included. */
  between(least, most) {
    return least + (this.bytes(4).readUInt32LE() % (most - least + 1));
  }

  chance(share) {
    return this.between(0, 999) < share * 1000;
  }

  pick(values) {
    return values[this.between(0, values.length - 1)];
  }
}
