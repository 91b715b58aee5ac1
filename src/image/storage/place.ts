import type { Device } from "../../format/foreign/foreign.js";
import { type ByteSource, peek } from "../source.js";

/** Nearly every signature lies in here, so one read serves all who look for one. */
const HEAD_SIZE = 8192;
const SECTOR = 512;

/** A stretch of the disk at whose start a format may lie. */
export class Place implements Device {
  #head: Buffer | undefined;

  constructor(
    readonly disk: ByteSource,
    /** As within a sentence. */
    readonly name: string,
    readonly start: number,
    readonly size: number,
    readonly partition?: number,
    /** The address at which its disk or layer ends. */
    private readonly limit = disk.size,
  ) {}

  part(name: string, offset: number, size: number, partition = this.partition): Place {
    return new Place(this.disk, name, this.start + offset, size, partition, this.limit);
  }

  /** How much of it is there, on a disk that was cut short. */
  get presentSize(): number {
    return Math.max(0, Math.min(this.size, this.limit - this.start));
  }

  bytes(position: number, length: number): Buffer {
    if (position < 0 || position >= this.size) return Buffer.alloc(length);
    if (position + length > HEAD_SIZE) return this.#read(position, length);
    this.#head ??= this.#read(0, HEAD_SIZE);
    return this.#head.subarray(position, position + length);
  }

  /** Halves a read that fails, so that a bad sector does not hide its neighbours. */
  #read(position: number, length: number): Buffer {
    const outcome = { failed: false };
    const read = (into: Uint8Array, at: number): void => {
      outcome.failed = true;
      this.disk.read(into, at);
      outcome.failed = false;
    };
    const size = this.start + this.presentSize;
    const bytes = peek({ size, read }, this.start + position, length);
    // Long reads are of things that have other copies, and a failing disk is spared the retries.
    if (!outcome.failed || length <= SECTOR || length > HEAD_SIZE) return bytes;
    const half = Math.ceil(length / 2 / SECTOR) * SECTOR;
    return Buffer.concat([this.#read(position, half), this.#read(position + half, length - half)]);
  }
}
