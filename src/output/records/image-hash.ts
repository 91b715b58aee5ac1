import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import type { ByteSource } from "../../image/source.js";
import type { Digests, ExtraHash } from "../../rebuild/content/stream.js";

const PIECE_SIZE = 4 * 2 ** 20;

/** Hashes the whole disk in a pass of its own, as threads cannot share a hash. `onPiece` can stop it by throwing. */
export async function hashDisk(
  disk: ByteSource,
  extra: readonly ExtraHash[],
  onPiece: (done: number) => void,
): Promise<Digests> {
  const hashes = ["sha256", ...extra].map((name) => ({ name, hash: createHash(name) }));
  const piece = Buffer.allocUnsafe(PIECE_SIZE);
  for (let at = 0; at < disk.size; at += PIECE_SIZE) {
    const bytes = piece.subarray(0, Math.min(PIECE_SIZE, disk.size - at));
    disk.read(bytes, at);
    for (const { hash } of hashes) hash.update(bytes);
    await setImmediate();
    onPiece(at + bytes.length);
  }
  return Object.fromEntries(hashes.map(({ name, hash }) => [name, hash.digest("hex")])) as Digests;
}
