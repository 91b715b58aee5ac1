import { setImmediate } from "node:timers/promises";

export type Sink = (bytes: Uint8Array) => void | Promise<void>;

const BUFFER_SIZE = 2 ** 20;

/** Gathers small writes into large buffers, each of which is the sink's to keep. */
export class BlockStream {
  #buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  #used = 0;
  #sent = 0;

  constructor(
    private readonly sink: Sink,
    private readonly signal?: AbortSignal,
  ) {}

  async write(bytes: Uint8Array): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      const part = bytes.subarray(done, done + BUFFER_SIZE - this.#used);
      this.#buffer.set(part, this.#used);
      this.#used += part.length;
      done += part.length;
      if (this.#used === BUFFER_SIZE) await this.flush();
    }
  }

  /** Writes zeros up to a multiple of `unit`. */
  padTo(unit: number): Promise<void> {
    const over = (this.#sent + this.#used) % unit;
    return this.write(Buffer.allocUnsafe((unit - over) % unit).fill(0));
  }

  async flush(): Promise<void> {
    if (this.#used === 0) return;
    const full = this.#buffer.subarray(0, this.#used);
    this.#buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);
    this.#sent += this.#used;
    this.#used = 0;
    await this.sink(full);
    await this.pause();
  }

  /** Lets signals in, which a sink that never waits would keep out. */
  async pause(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
  }
}
