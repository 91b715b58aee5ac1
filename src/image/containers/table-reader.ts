import { u32, u32be } from "../../format/bytes.js";
import { bytesOf, type ByteSource, Unreadable } from "../source.js";
import { BoundedCache } from "./mapped-source.js";

const PAGE = 4096;
const PAGES = 256;

/** A table on disk, read a page at a time, so that the size which a header claims for it costs nothing. */
export class TableReader {
  readonly #pages = new BoundedCache<Buffer | null>(PAGES);

  constructor(private readonly file: ByteSource) {}

  readonly #load = (page: number): Buffer | null => {
    try {
      return bytesOf(this.file, page * PAGE, Math.min(PAGE, this.file.size - page * PAGE));
    } catch (error) {
      // The failure is kept too: a failing disk should not be asked once for each entry.
      if (error instanceof Unreadable) return null;
      throw error;
    }
  };

  #word(at: number, decode: typeof u32): number | null {
    if (at % 4 !== 0 || at + 4 > this.file.size) return null;
    const page = this.#pages.get(Math.floor(at / PAGE), this.#load);
    return page && decode(page, at % PAGE);
  }

  /** Null if the word is lost, or is not aligned as in every sound table. */
  u32(at: number): number | null {
    return this.#word(at, u32);
  }

  u32be(at: number): number | null {
    return this.#word(at, u32be);
  }
}
