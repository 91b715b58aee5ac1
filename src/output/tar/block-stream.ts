import { setImmediate } from "node:timers/promises";

export interface Sink {
  (bytes: Uint8Array): void | Promise<void>;
  /** Drops all but the first `length` bytes, and goes on from there. A pipe cannot. */
  cutTo?(length: number): void;
}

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

  get position(): number {
    return this.#sent + this.#used;
  }

  /** Takes back all from `position` on, after the sink has failed. False if the sink cannot do that. */
  async rewind(position: number): Promise<boolean> {
    if (!this.sink.cutTo) return false;
    this.#sent = Math.min(this.#sent, position);
    this.#used = position - this.#sent;
    this.sink.cutTo(this.#sent);
    await this.flush();
    return true;
  }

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
    const over = this.position % unit;
    return this.write(Buffer.allocUnsafe((unit - over) % unit).fill(0));
  }

  async flush(): Promise<void> {
    if (this.#used === 0) return;
    await this.sink(this.#buffer.subarray(0, this.#used));
    this.#buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);
    this.#sent += this.#used;
    this.#used = 0;
    await this.pause();
  }

  /** Lets signals in, which a sink that never waits would keep out. */
  async pause(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
  }
}
