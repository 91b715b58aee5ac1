import { createHash, hash as hashAtOnce } from "node:crypto";
import type { Content } from "../format/content/format.js";
import type { Image } from "../image/image.js";
import { contentBytes, readRun, RunContent } from "./content.js";
import type { Run } from "./entry.js";

/** Small enough to stay in the processor's cache from the read to the write. */
const PIECE_SIZE = 512 * 1024;
/** A hash has to take in every zero of a hole, at a gigabyte or two a second. */
export const MAX_HASHED_HOLES = 16 * 2 ** 30;

const piece = Buffer.allocUnsafeSlow(PIECE_SIZE);
const ZEROS = Buffer.alloc(PIECE_SIZE);

export const EXTRA_HASHES = ["md5", "sha1"] as const;
export type ExtraHash = (typeof EXTRA_HASHES)[number];

/** In hexadecimal. SHA-256 is null for a file that is too sparse to hash. */
export type Digests = { sha256: string | null } & { [Name in ExtraHash]?: string };

export function holeBytes(size: number, runs: readonly Run[]): number {
  return runs.reduce((rest, { length }) => rest - length, size);
}

/** A file's bytes, to be looked at and then copied. A small file is read only once for both. */
export class FileContent implements Content {
  #whole: Buffer | undefined;
  #windows: RunContent | undefined;

  constructor(
    private readonly image: Image,
    readonly size: number,
    readonly runs: readonly Run[],
    private readonly mayHash = true,
  ) {}

  get isHashed(): boolean {
    return this.mayHash && holeBytes(this.size, this.runs) <= MAX_HASHED_HOLES;
  }

  #readWhole(): Buffer | undefined {
    if (this.size > PIECE_SIZE || holeBytes(this.size, this.runs) > 0) return undefined;
    return (this.#whole ??= contentBytes(this.image, this.runs, this.size));
  }

  bytes(position: number, length: number): Uint8Array {
    const whole = position >= 0 ? this.#readWhole() : undefined;
    return (
      whole?.subarray(position, position + length) ??
      (this.#windows ??= new RunContent(this.image, this.runs, this.size)).bytes(position, length)
    );
  }

  /** Hands over each piece that is not a hole. The bytes are valid only during the call. */
  stream(write: (bytes: Buffer, position: number) => void, extra: readonly ExtraHash[] = []): Digests {
    const whole = this.#readWhole();
    if (whole && extra.length === 0) {
      write(whole, 0);
      return { sha256: hashAtOnce("sha256", whole) };
    }
    const names = this.isHashed ? ["sha256", ...extra] : [];
    const hashes = names.map((name) => createHash(name));
    let position = 0;
    const skipTo = (end: number): void => {
      for (; hashes.length > 0 && position < end; position += PIECE_SIZE) {
        for (const hash of hashes) hash.update(ZEROS.subarray(0, Math.min(PIECE_SIZE, end - position)));
      }
      position = end;
    };
    for (const run of this.runs) {
      skipTo(run.offset);
      for (let done = 0; done < run.length; done += PIECE_SIZE) {
        const bytes = piece.subarray(0, Math.min(PIECE_SIZE, run.length - done));
        readRun(this.image, run, done, bytes);
        for (const hash of hashes) hash.update(bytes);
        write(bytes, run.offset + done);
      }
      position += run.length;
    }
    skipTo(this.size);
    return { sha256: null, ...Object.fromEntries(names.map((name, index) => [name, hashes[index]!.digest("hex")])) };
  }
}
