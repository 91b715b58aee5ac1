import { accessSync, constants, lstatSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { decodeName, type RawName } from "../../format/name.js";
import { HOST } from "../../image/system/host.js";
import { withSuffix } from "../../rebuild/tree.js";
import { causeOf, errorCode, Ext4carveError } from "../../util/errors.js";
import { giveTo, type Owner } from "../../util/files.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import type { Path } from "../../util/libc.js";
import { watchHeap } from "../../util/memory.js";
import { createUnique, portableName } from "./create.js";

/** This leaves room for a name. A folder with a longer path goes to `volume-N-long-paths`. */
const MAX_FOLDER_PATH = HOST.longestPath - 396;
const LONG_PATHS = "long-paths";

/** Says before the long scan whether a folder will do as a destination. */
export function checkDestination(path: string): void {
  try {
    if (!statSync(path).isDirectory()) throw new Ext4carveError(`${path} is not a folder`, "usage");
    if (readdirSync(path).length > 0)
      throw new Ext4carveError(`${path} is not empty: give a new or empty folder`, "usage");
  } catch (error) {
    if (error instanceof Ext4carveError) throw error;
    if (errorCode(error) !== "ENOENT") throw new Ext4carveError(`cannot use ${path}: ${causeOf(error)}`);
  }
}

export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.W_OK);
  } catch (error) {
    throw new Ext4carveError(`cannot write to ${path}: ${causeOf(error)}`);
  }
}

export function checkNewFile(path: string): void {
  if (lstatSync(path, { throwIfNoEntry: false }))
    throw new Ext4carveError(`${path} already exists: give a new name`, "usage");
}

export function prepareDestination(path: string): void {
  checkDestination(path);
  makeFolder(path);
}

/** The folders of the destination. Every one is made here, so no path ever leads through a link from the disk. */
export class Folders {
  readonly #made = new LargeMap<RawName, RawName>();

  readonly #taken = new LargeMap<RawName, Set<string>>();
  /** How often each name was given to a folder whose path was too long. They all share one parent. */
  readonly #moved = new LargeMap<RawName, number>();
  /** Where the search for a free name left off, by folder and folded name. */
  readonly #attempts = new LargeMap<string, number>();
  /** The folders of an earlier run that have been taken over, by inode, as a destination may ignore case. */
  readonly #reused = new LargeSet<bigint>();

  constructor(
    readonly root: RawName,
    private readonly options: { isResumed: boolean; isPortable: boolean; ownedBy?: Owner },
  ) {}

  /**
   * The name to give something in a folder. For a destination like exFAT it is settled here, in one thread: there a
   * rename cannot refuse to replace, so two threads with names that differ only in case could lose a file.
   */
  nameIn(folder: RawName, wanted: RawName): RawName {
    if (!this.options.isPortable) return wanted;
    if (!this.#taken.has(folder)) this.#taken.set(folder, new LargeSet());
    const taken = this.#taken.get(folder)!;
    const base = withSuffix(portableName(wanted), "");
    const fold = (name: RawName): string => decodeName(name).normalize("NFD").toLowerCase().toUpperCase().normalize();
    if (taken.size < taken.add(fold(base)).size) return base;
    const key = `${folder}/${fold(base)}`;
    for (let attempt = this.#attempts.get(key) ?? 1; ; attempt++) {
      const name = withSuffix(base, `~${attempt}`);
      this.#attempts.set(key, attempt + 1);
      if (taken.size < taken.add(fold(name)).size) return name;
    }
  }

  #make(path: Path): void {
    if (this.options.isResumed) this.#makeOrReuse(path);
    else mkdirSync(path);
    giveTo(this.options.ownedBy, path);
  }

  #makeOrReuse(path: Path): void {
    const earlier = lstatSync(path, { throwIfNoEntry: false, bigint: true });
    if (!earlier?.isDirectory() || this.#reused.has(earlier.ino)) mkdirSync(path);
    this.#reused.add(lstatSync(path, { bigint: true }).ino);
  }

  /** Where a folder really is, relative to the root. Makes it and its parents if need be. */
  resolve(wanted: RawName): RawName {
    if (this.#made.has(wanted)) return this.#made.get(wanted)!;
    const missing: RawName[] = [];
    let known = wanted;
    for (; known !== "" && !this.#made.has(known); known = known.slice(0, Math.max(0, known.lastIndexOf("/")))) {
      missing.push(known);
    }
    let parent = this.#made.get(known) ?? "";
    for (const path of missing.reverse()) {
      watchHeap();
      let name = path.slice(path.lastIndexOf("/") + 1);
      const isTooLong = this.root.length + parent.length + name.length > MAX_FOLDER_PATH && path.includes("/");
      if (isTooLong) {
        parent = this.resolve(`${path.slice(0, path.indexOf("/"))}-${LONG_PATHS}`);
        const count = this.#moved.get(`${parent}/${name}`) ?? 0;
        this.#moved.set(`${parent}/${name}`, count + 1);
        if (count > 0) name = withSuffix(name, `~${count}`);
      }
      const [made] = createUnique(parent ? `${this.root}/${parent}` : this.root, this.nameIn(parent, name), (full) =>
        this.#make(full),
      );
      parent = parent ? `${parent}/${made}` : made;
      this.#made.set(path, parent);
    }
    return parent;
  }
}
