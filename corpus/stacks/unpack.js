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
 * The members of a stack, in the order of their roles, and the truth.
 * @param {string} name
 * @returns {{ members: Buffer[], truth: StackTruth }}
 */
export function stackBytes(name) {
  const bytes = brotliDecompressSync(readFileSync(new URL(`${name}.br`, IMAGES)));
  let end = bytes.indexOf("\n") + 1;
  const { sizes, truth } = JSON.parse(bytes.toString("utf8", 0, end));
  return { members: sizes.map((size) => bytes.subarray(end, (end += size))), truth };
}

/**
 * The same as files in a folder.
 * @param {string} folder
 * @param {string} name
 * @returns {{ members: string[], truth: StackTruth }}
 */
export function unpackStack(folder, name) {
  const { members, truth } = stackBytes(name);
  const paths = members.map((_, role) => join(folder, `${name}-${role}.img`));
  for (const [role, path] of paths.entries()) writeSparse(path, members[role]);
  return { members: paths, truth };
}
