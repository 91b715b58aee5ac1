// Everyday use of a mounted volume, with a diary of what each path has held.
import { createHash } from "node:crypto";
import { appendFileSync, existsSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { commit, fsync } from "./moments.js";
import { put, series } from "./tree.js";

export class Diary {
  /** The hashes of the contents that each path has had, oldest first. */
  versions = {};

  /** Reads the file back, so that the diary has the kernel's word for it. */
  note(root, path) {
    const hash = createHash("sha256")
      .update(readFileSync(join(root, path)))
      .digest("hex");
    const hashes = (this.versions[path] ??= []);
    if (hashes.at(-1) !== hash) hashes.push(hash);
  }

  /** A new file is empty at first, and a transaction can end at that moment. */
  append(root, path, content) {
    if (!existsSync(join(root, path))) {
      put(root, path, "");
      this.note(root, path);
    }
    appendFileSync(join(root, path), content);
    this.note(root, path);
  }

  rename(root, from, to) {
    renameSync(join(root, from), join(root, to));
    this.note(root, to);
  }

  /** As an editor saves: the path gets a new inode and new blocks, and frees the old ones. */
  save(root, path, content) {
    this.append(root, `${path}.tmp`, content);
    fsync(root, `${path}.tmp`);
    this.rename(root, `${path}.tmp`, path);
  }
}

function rotate(root, diary, log) {
  for (const [from, to] of [
    [`${log}.2`, `${log}.3`],
    [`${log}.1`, `${log}.2`],
    [log, `${log}.1`],
  ]) {
    if (existsSync(join(root, from))) diary.rename(root, from, to);
  }
}

/**
 * One day's churn below `top`: yesterday's build goes and another takes its numbers, notes are saved `saves` times, and
 * a log grows and is rotated. `content(label, size)` must differ for each label.
 */
export function spendDay(root, diary, { top, day, saves, content }) {
  rmSync(join(root, `${top}/build-${day - 1}`), { recursive: true, force: true });
  commit(root);
  for (const folder of ["", `objects-${day}/`, `objects-${day}/cache/`, `reports-${day}/`]) {
    for (const [index, path] of series(5, (n) => `${top}/build-${day}/${folder}unit-${day}-${n}.txt`).entries()) {
      diary.append(root, path, content(path, 300 + (((day + index) * 3571) % 14_000)));
    }
  }
  commit(root);
  const log = `${top}/logs/service.log`;
  rotate(root, diary, log);
  for (let save = 0; save < saves; save++) {
    const path = `${top}/notes/note-${save % 7}.txt`;
    diary.save(root, path, content(`${path}, day ${day}, save ${save}`, 200 + (((day + save) * 1237) % 9000)));
    if (save % 5 === 0) diary.append(root, log, content(`log of day ${day}, part ${save}`, 1500));
  }
  commit(root);
}
