import { closeSync, fstatSync, ftruncateSync, openSync, readSync, writeSync } from "node:fs";

export const PAGE = 4096;
const ZEROS = Buffer.alloc(PAGE);

/** Bytes in memory that hold no pages of zeros and are cheap to copy. It is a `ByteSource` and a `Device`. */
export class Sparse {
  constructor(size, pages = new Map()) {
    this.size = size;
    this.pages = pages;
  }

  static of(bytes) {
    return new Sparse(bytes.length).write(bytes, 0);
  }

  static load(path) {
    const fd = openSync(path, "r");
    const sparse = new Sparse(fstatSync(fd).size);
    const piece = Buffer.alloc(2 ** 20);
    for (let at = 0; at < sparse.size; at += piece.length) sparse.write(piece.subarray(0, readSync(fd, piece)), at);
    closeSync(fd);
    return sparse;
  }

  save(path) {
    const fd = openSync(path, "w");
    for (const [number, page] of this.pages) writeSync(fd, page, 0, PAGE, number * PAGE);
    ftruncateSync(fd, this.size);
    closeSync(fd);
    return path;
  }

  copy() {
    return new Sparse(this.size, new Map(this.pages));
  }

  /** Pages are shared with copies, so they are replaced and never changed. */
  write(bytes, position) {
    for (let done = 0; done < bytes.length;) {
      const [number, within] = [Math.floor((position + done) / PAGE), (position + done) % PAGE];
      const part = bytes.subarray(done, (done += PAGE - within));
      if (!this.pages.has(number) && ZEROS.equals(part)) continue;
      const page = Buffer.from(this.pages.get(number) ?? ZEROS);
      page.set(part, within);
      this.pages.set(number, page);
    }
    return this;
  }

  /** Holds the product to its side of the contract. */
  read(into, position) {
    if (!Number.isInteger(position) || position < 0 || position + into.length > this.size)
      throw new RangeError(`read ${into.length} bytes at ${position}, in a source of ${this.size}`);
    into.fill(0);
    for (let at = position - (position % PAGE); at < position + into.length; at += PAGE)
      this.pages.get(at / PAGE)?.copy(into, Math.max(0, at - position), Math.max(0, position - at));
  }

  bytes(position, length) {
    const bytes = Buffer.alloc(length);
    if (position >= 0 && position < this.size) this.read(bytes.subarray(0, this.size - position), position);
    return bytes;
  }

  nextData(position) {
    for (let number = Math.floor(position / PAGE); number * PAGE < this.size; number++)
      if (this.pages.has(number)) return Math.max(position, number * PAGE);
    return Infinity;
  }
}
