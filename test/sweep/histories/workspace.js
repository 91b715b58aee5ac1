import * as fs from "node:fs";
import { join } from "node:path";
import { InvalidCase } from "../image.js";
import { run } from "./tools.js";
import { walk } from "./truth.js";

/** A full volume, or one that lacks a feature, is part of life. */
const REFUSED = /No space left|not supported|unsupported|ENOSPC|ENOTSUP|too long/i;

export function contentFor(random, path, size = random.between(1, random.pick([50, 150, 3000, 20_000, 300_000]))) {
  const bytes = random.bytes(size);
  return path.endsWith(".txt") ? Buffer.from(bytes.toString("base64").slice(0, size)) : bytes;
}

export function nameFrom(random) {
  const stem = random.pick(["a", "m", "report", "Zoë", "x".repeat(90)]);
  return `${stem}-${random.bytes(4).toString("hex")}`;
}

export const fileNameFrom = (random) => `${nameFrom(random)}.${random.pick(["txt", "dat"])}`;

/** A tree to work in, where every change of content goes into the diary. */
export class Workspace {
  /** The inodes of the files that were changed since they were last synced. */
  unsynced = new Set();

  constructor(root, random, diary, facts) {
    Object.assign(this, { root, random, diary, facts });
  }

  place(path) {
    return join(this.root, path);
  }

  paths(type) {
    const found = walk(this.root).filter((entry) => entry.type === type && !entry.path.startsWith("lost+found"));
    return found.map(({ path }) => path);
  }

  /** Somewhere not too deep. */
  newPath(name = fileNameFrom(this.random)) {
    return join(this.random.pick(["", ...this.paths("directory").filter((path) => path.length < 300)]), name);
  }

  /** An existing file, made if there is none. The files of large folders do not crowd out the others. */
  someFile() {
    const files = this.paths("file").filter((path) => !/entry-\d+[^/]*$/.test(path) || this.random.chance(0.02));
    return files.length > 0 ? this.random.pick(files) : this.create(this.newPath());
  }

  sizeOf(path) {
    return fs.statSync(this.place(path)).size;
  }

  /** Notes what `act` leaves in the file, even if it fails half way. Only a write grows a file by degrees. */
  change(path, act, writtenFrom = Infinity) {
    const place = this.place(path);
    const file = fs.openSync(place, fs.constants.O_RDWR | fs.constants.O_CREAT, 0o644);
    try {
      const before = fs.readFileSync(place);
      this.unsynced.add(fs.fstatSync(file).ino);
      try {
        act(file, place);
      } finally {
        this.diary.noteChange(path, before, fs.readFileSync(place), writtenFrom);
      }
    } finally {
      fs.closeSync(file);
    }
  }

  write(path, offset, size) {
    const bytes = contentFor(this.random, path, size);
    this.change(path, (file) => fs.writeSync(file, bytes, 0, bytes.length, offset), offset);
  }

  create(path, size) {
    this.write(path, 0, size);
    return path;
  }

  fsync(path) {
    const file = fs.openSync(this.place(path), "r");
    try {
      fs.fsyncSync(file);
      this.unsynced.delete(fs.fstatSync(file).ino);
    } finally {
      fs.closeSync(file);
    }
  }

  /** Syncs this volume alone. */
  commit() {
    run("sync", ["--file-system", this.root]);
    this.unsynced.clear();
  }

  attempt(action) {
    try {
      action(this);
    } catch (error) {
      if (!((error.code || error instanceof InvalidCase) && REFUSED.test(error.message))) throw error;
    }
  }
}
