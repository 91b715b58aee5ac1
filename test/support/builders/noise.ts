import { createHash } from "node:crypto";

/** Random bytes that are the same for the same seed. */
export function noise(seed: number, length: number): Buffer {
  return createHash("shake128", { outputLength: length }).update(String(seed)).digest();
}
