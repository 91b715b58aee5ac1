import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import type { Image } from "../../../image/image.js";
import { addTo } from "../../../util/collections.js";
import { readContent } from "../../content/read.js";
import type { CarvedFile } from "../pairs.js";

export type Algorithm = "md5" | "sha1" | "sha256" | "gitBlob";

/** The digests that are looked for with one algorithm, and the files that are worth hashing for them. */
export interface Search {
  algorithm: Algorithm;
  wanted: { has(digest: string): boolean };
  isCandidate(file: CarvedFile): boolean;
}

const PIECE = 512 * 1024;
/** Signals and progress get their turn after this many reads. */
const READS_IN_A_TURN = 256;
/** How many bytes a search with no sizes to go by may read for each digest that it looks for. */
const BYTES_FOR_A_DIGEST = 8 * 1024 * 1024;
/** What reading a file costs besides its bytes. */
const FILE_COST = 16 * 1024;

/** Picks the smallest of the eligible files, as many as `count` digests are worth reading. */
export function affordable(
  files: readonly CarvedFile[],
  count: number,
  isEligible: (file: CarvedFile) => boolean,
): (file: CarvedFile) => boolean {
  if (count === 0) return () => false;
  let budget = count * BYTES_FOR_A_DIGEST;
  const sizes = Float64Array.from(files.filter(isEligible), ({ size }) => size).sort();
  const tooLarge = sizes.find((size) => (budget -= size + FILE_COST) < 0) ?? Infinity;
  return (file) => file.size < tooLarge && isEligible(file);
}

/** The files that have each wanted digest, by `algorithm:digest`. A file is read once at most. */
export async function findDigests(
  files: readonly CarvedFile[],
  image: Image,
  searches: readonly Search[],
): Promise<Map<string, number[]>> {
  const found = new Map<string, number[]>();
  const space = Buffer.allocUnsafe(PIECE);
  let reads = 0;
  for (const [index, file] of files.entries()) {
    const algorithms = new Set(searches.filter((search) => search.isCandidate(file)).map((one) => one.algorithm));
    if (algorithms.size === 0) continue;
    const hashes = [...algorithms].map((algorithm) => ({
      algorithm,
      hash: algorithm === "gitBlob" ? createHash("sha1").update(`blob ${file.size}\0`) : createHash(algorithm),
    }));
    for (let at = 0; at < file.size; at += PIECE) {
      const piece = space.subarray(0, Math.min(PIECE, file.size - at));
      readContent(image, file.runs, at, piece);
      for (const { hash } of hashes) hash.update(piece);
      if (++reads % READS_IN_A_TURN === 0) await setImmediate();
    }
    for (const { algorithm, hash } of hashes) {
      const digest = hash.digest("hex");
      if (searches.some((search) => search.algorithm === algorithm && search.wanted.has(digest)))
        addTo(found, `${algorithm}:${digest}`, index);
    }
  }
  return found;
}
