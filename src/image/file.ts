import { closeSync, constants, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { causeOf, Ext4carveError } from "../util/errors.js";
import { dropFromCache, seekData } from "../util/libc.js";
import { Retrier } from "./read-errors.js";
import { type ByteSource, Unreadable } from "./source.js";
import { folderAdvice } from "./system/folder-advice.js";

const DROP_EVERY = 16 * 2 ** 20;
const NEARBY = 128 * 1024;

/** A file or a block device. This is the only place that opens a source, and it opens it read-only. */
export class FileSource implements ByteSource {
  readonly size: number;
  readonly storedBytes: number;
  /** Set for a disk that is larger than memory, which would push everything else out of the page cache. */
  dropsBehind = false;
  /** What was read in sequence and is still cached. */
  #behind = { start: 0, end: 0 };
  readonly #fd: number;
  readonly #isDevice: boolean;
  readonly #retrier = new Retrier();

  constructor(readonly path: string) {
    try {
      // Without O_NONBLOCK, opening a named pipe would wait for a writer.
      this.#fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    } catch (error) {
      throw new Ext4carveError(`cannot open ${path}: ${causeOf(error)}`);
    }
    const stats = fstatSync(this.#fd);
    this.#isDevice = stats.isBlockDevice();
    if (!stats.isFile() && !this.#isDevice) {
      this.close();
      if (stats.isDirectory()) throw new Ext4carveError(folderAdvice(path));
      throw new Ext4carveError(`${path} is a pipe, socket or terminal: give a disk image or a block device`);
    }
    this.size = this.#isDevice ? this.#measureDevice() : stats.size;
    this.storedBytes = this.#isDevice ? this.size : Math.min(this.size, stats.blocks * 512);
  }

  /** stat gives a device no size, so find the first sector that cannot be read. */
  #measureDevice(): number {
    const sector = Buffer.alloc(512);
    const exists = (index: number): boolean => {
      try {
        return this.#readSome(sector, 0, index * sector.length) > 0;
      } catch {
        return true;
      }
    };
    let [low, high] = [0, 2 ** 43];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (exists(middle)) low = middle + 1;
      else high = middle;
    }
    return low * sector.length;
  }

  /** One read into the rest of `into`, which may come short. */
  #readSome(into: Uint8Array, offset: number, position: number): number {
    return this.#retrier.run(() => readSync(this.#fd, into, offset, into.length - offset, position));
  }

  read(into: Uint8Array, position: number): void {
    for (let done = 0; done < into.length;) {
      let count: number;
      try {
        count = this.#readSome(into, done, position + done);
      } catch (error) {
        if (error instanceof Unreadable && this.#isStillThere()) throw error;
        throw new Ext4carveError(`cannot read ${this.path} at byte ${position + done}: ${causeOf(error)}`);
      }
      if (count === 0) throw new Ext4carveError(`${this.path} became shorter while it was being read`);
      done += count;
    }
    if (this.dropsBehind) this.#dropBehind(position, position + into.length);
  }

  /** Scattered small reads are metadata, which is wanted again. */
  #dropBehind(start: number, end: number): void {
    const behind = this.#behind;
    const continues = Math.abs(start - behind.end) <= NEARBY;
    if (continues) behind.end = Math.max(behind.end, end);
    const length = behind.end - behind.start;
    if (continues && length < DROP_EVERY) return;
    if (length > NEARBY) dropFromCache(this.#fd, behind.start, length);
    // The kernel drops only whole folios, so the next range overlaps this one.
    this.#behind = { start: continues ? behind.end - DROP_EVERY / 4 : start, end };
  }

  /** A disk that was unplugged fails every read too, but its device node goes away. */
  #isStillThere(): boolean {
    return existsSync(this.path);
  }

  nextData(position: number): number {
    return this.#isDevice ? position : seekData(this.#fd, position);
  }

  close(): void {
    closeSync(this.#fd);
  }
}
