// A stored stack is one brotli stream: a line of JSON with the truth and the members' sizes, then the members.
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { brotliDecompressSync } from "node:zlib";
import { writeSparse } from "../lib/unpack.js";

const IMAGES = new URL("images/", import.meta.url);

/**
 * @typedef {object} StackTruth
 * @property {string} purpose
 * @property {string} [passphrase]
 * @property {{ name: string, files: Record<string, string> }[]} volumes Each file's SHA-256, by its path.
 * @property {{ size: number, sha256: string }} [device] The whole array, where the file system lies right on it.
 */

/** The names of the stored stacks. */
export const STACKS = readdirSync(IMAGES)
  .map((file) => basename(file, ".br"))
  .sort();

/**
 * Writes the members of a stack into a folder. Returns their paths, in the order of their roles, and the truth.
 * @param {string} folder
 * @param {string} name
 * @returns {{ members: string[], truth: StackTruth }}
 */
export function unpackStack(folder, name) {
  const bytes = brotliDecompressSync(readFileSync(new URL(`${name}.br`, IMAGES)));
  let offset = bytes.indexOf("\n") + 1;
  const { sizes, truth } = JSON.parse(bytes.toString("utf8", 0, offset));
  const members = sizes.map((size, role) => {
    const path = join(folder, `${name}-${role}.img`);
    writeSparse(path, bytes.subarray(offset, offset + size));
    offset += size;
    return path;
  });
  return { members, truth };
}
