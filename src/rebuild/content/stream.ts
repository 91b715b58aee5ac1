import { createHash, type Hash, hash as hashAtOnce } from "node:crypto";
import type { Content } from "../../format/content/format.js";
import type { Image } from "../../image/image.js";
import { limitOf } from "../../util/limits.js";
import type { Run } from "../entry.js";
import { contentBytes, readContent, readRun, RunContent } from "./read.js";

/** Small enough to stay in the processor's cache from the read to the write. */
export const PIECE_SIZE = 512 * 1024;
export const MAX_HASHED_HOLES = limitOf("holesInFile");

const piece = Buffer.allocUnsafeSlow(PIECE_SIZE);
const ZEROS = Buffer.alloc(PIECE_SIZE);

export const EXTRA_HASHES = ["md5", "sha1"] as const;
export type ExtraHash = (typeof EXTRA_HASHES)[number];

/** In hexadecimal. SHA-256 is null for a file that is too sparse to hash. */
export type Digests = { sha256: string | null } & { [Name in ExtraHash]?: string };

export function holeBytes(size: number, runs: readonly Run[]): number {
  return runs.reduce((rest, { length }) => rest - length, size);
}

/** SHA-256 and any other hashes of the same bytes. */
export class Hasher {
  readonly #hashes: [string, Hash][];

  constructor(extra: readonly ExtraHash[]) {
    this.#hashes = ["sha256", ...extra].map((name) => [name, createHash(name)]);
  }

  update(bytes: Uint8Array): void {
    for (const [, hash] of this.#hashes) hash.update(bytes);
  }

  addZeros(count: number): void {
    for (; count > 0; count -= PIECE_SIZE) this.update(ZEROS.subarray(0, Math.min(PIECE_SIZE, count)));
  }

  digests(): Digests {
    return Object.fromEntries(this.#hashes.map(([name, hash]) => [name, hash.digest("hex")])) as Digests;
  }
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

  /** All of a file that is small and has no holes. */
  whole(): Buffer | undefined {
    if (this.size > PIECE_SIZE || holeBytes(this.size, this.runs) > 0) return undefined;
    return (this.#whole ??= contentBytes(this.image, this.runs, this.size));
  }

  bytes(position: number, length: number): Uint8Array {
    const whole = position >= 0 ? this.whole() : undefined;
    return (
      whole?.subarray(position, position + length) ??
      (this.#windows ??= new RunContent(this.image, this.runs, this.size)).bytes(position, length)
    );
  }

  read(into: Uint8Array, position: number): void {
    readContent(this.image, this.runs, position, into);
  }

  /** Hands over each piece that is not a hole. The bytes are valid only during the call. */
  stream(write: (bytes: Buffer, position: number) => void, extra: readonly ExtraHash[] = []): Digests {
    const whole = this.whole();
    if (whole) {
      write(whole, 0);
      const digests: Digests = { sha256: hashAtOnce("sha256", whole) };
      for (const name of extra) digests[name] = hashAtOnce(name, whole);
      return digests;
    }
    const hasher = this.isHashed ? new Hasher(extra) : null;
    let position = 0;
    for (const run of this.runs) {
      hasher?.addZeros(run.offset - position);
      for (let done = 0; done < run.length; done += PIECE_SIZE) {
        const bytes = piece.subarray(0, Math.min(PIECE_SIZE, run.length - done));
        readRun(this.image, run, done, bytes);
        hasher?.update(bytes);
        write(bytes, run.offset + done);
      }
      position = run.offset + run.length;
    }
    hasher?.addZeros(this.size - position);
    return hasher?.digests() ?? { sha256: null };
  }
}
