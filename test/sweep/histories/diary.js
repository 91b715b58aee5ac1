import { sha256 } from "../tree.js";

/** A file is known by its content, which outlasts renaming and renumbering. An empty one has only its path. */
const keyOf = (path, bytes) => (bytes.length > 0 ? sha256(bytes) : `/${path}`);

/** Every content that a file has had, and the files that a power cut caught unsynced. */
export class Diary {
  #hashes = new Set();
  #growths = [];
  #excused = new Set();

  /** `oldSize` is given for a write, which took the file through every size from there on. */
  note(bytes, oldSize = bytes.length) {
    this.#hashes.add(sha256(bytes));
    if (oldSize < bytes.length) this.#growths.push({ bytes, oldSize });
  }

  noteTree(tree) {
    for (const { bytes } of tree.values()) if (bytes) this.note(bytes);
  }

  /** A file keeps its excuse while it keeps some of its content. */
  noteChange(path, before, after, writtenFrom) {
    this.note(after, Math.max(before.length, writtenFrom));
    if (before.length > 0 && after.length > 0 && this.isExcused(path, before)) this.excuse(path, after);
  }

  knows(found) {
    const isPrefix = ({ bytes, oldSize }) => found.length > oldSize && found.equals(bytes.subarray(0, found.length));
    return this.#hashes.has(sha256(found)) || this.#growths.some(isPrefix);
  }

  excuse(path, bytes) {
    this.#excused.add(keyOf(path, bytes));
  }

  isExcused(path, bytes) {
    return this.#excused.size > 0 && this.#excused.has(keyOf(path, bytes));
  }
}
