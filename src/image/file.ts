import { closeSync, constants, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { attempt } from "../util/attempt.js";
import { causeOf, Ext4carveError } from "../util/errors.js";
import { dropFromCache, seekData } from "../util/libc.js";
import { Retrier } from "./read-errors.js";
import { type ByteSource, Unreadable } from "./source.js";
import { folderAdvice } from "./system/folder-advice.js";
import { HOST } from "./system/host.js";
import { type DeviceRead, inWholeSectors, sectorSizeOf, sizeOf } from "./system/sectors.js";

const DROP_EVERY = 16 * 2 ** 20;
const NEARBY = 128 * 1024;

function openReadOnly(path: string): number {
  // Node would add a backslash to the name of a Windows device, which then means its root folder. It leaves bytes alone.
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  return openSync(HOST.isRawDevice(path) ? Buffer.from(path) : path, constants.O_RDONLY | constants.O_NONBLOCK);
}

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

  /** One read, which may come short. */
  readonly #readSome: DeviceRead;

  constructor(readonly path: string) {
    const isRaw = HOST.isRawDevice(path);
    try {
      this.#fd = openReadOnly(path);
    } catch (error) {
      throw new Ext4carveError(`cannot open ${path}: ${causeOf(error)}`);
    }
    // Windows has no stat of a device.
    const stats = isRaw ? undefined : fstatSync(this.#fd);
    this.#isDevice = stats?.isBlockDevice() ?? true;
    if (stats && !stats.isFile() && !this.#isDevice) {
      this.close();
      if (stats.isDirectory()) throw new Ext4carveError(folderAdvice(path));
      throw new Ext4carveError(`${path} is a pipe, socket or terminal: give a disk image or a block device`);
    }
    const retrier = new Retrier();
    const read: DeviceRead = (into, position) => retrier.run(() => readSync(this.#fd, into, 0, into.length, position));
    const sectorSize = isRaw ? sectorSizeOf(read) : 512;
    this.#readSome = isRaw ? inWholeSectors(read, sectorSize) : read;
    this.size = this.#isDevice ? sizeOf(this.#readSome, sectorSize) : stats!.size;
    this.storedBytes = this.#isDevice ? this.size : Math.min(this.size, stats!.blocks * 512);
  }

  read(into: Uint8Array, position: number): void {
    for (let done = 0; done < into.length;) {
      let count: number;
      try {
        count = this.#readSome(done === 0 ? into : into.subarray(done), position + done);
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
    return attempt(() => (closeSync(openReadOnly(this.path)), true)) ?? existsSync(this.path);
  }

  nextData(position: number): number {
    return this.#isDevice ? position : seekData(this.#fd, position);
  }

  close(): void {
    closeSync(this.#fd);
  }
}
