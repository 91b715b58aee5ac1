import { FILE_KINDS, type FileKind } from "../../format/content/kinds.js";
import type { Verdict } from "../../rebuild/reasons.js";
import { LargeMap } from "../../util/large-collections.js";
import type { FileFacts } from "./rows.js";
import { VERDICT_ORDER } from "./verdicts.js";

export interface TableFolder {
  /** Its place among the table's folders. */
  index: number;
  name: string;
  /** With the volume's folder first. */
  path: string;
  volume: number;
  /** What to know it by, if its name is lost. */
  note: string;
  parent: TableFolder | null;
  folders: TableFolder[];
  /** The ids of the files directly in it. */
  files: number[];
}

const STATES = [false, true, null] as const;
const KINDS = [null, ...FILE_KINDS] as const;

/** The files of a disk in their folders, column by column, as there can be millions. A file's id is its place. */
export class FileTable {
  /** The top first, and each folder before those in it. */
  readonly folders: TableFolder[] = [];
  readonly top = this.#addFolder(null, "");
  readonly names: string[] = [];
  /** -1 where it is unknown. */
  readonly sizes: number[] = [];
  /** -Infinity where it is unknown. */
  readonly times: number[] = [];
  readonly #events: number[] = [];
  readonly #homes: number[] = [];
  /** Three bits each for the verdict and the kind, two for the state, and one for being restorable. */
  readonly #traits: number[] = [];
  readonly #byPath = new LargeMap([["", this.top]]);

  get length(): number {
    return this.names.length;
  }

  #addFolder(parent: TableFolder | null, path: string): TableFolder {
    const name = path.slice(path.lastIndexOf("/") + 1);
    const volume = parent?.volume || Number(/\d+/.exec(name) ?? 0);
    const folder = { index: this.folders.length, name, path, volume, note: "", parent, folders: [], files: [] };
    this.folders.push(folder);
    parent?.folders.push(folder);
    return folder;
  }

  find(path: string): TableFolder | undefined {
    return this.#byPath.get(path);
  }

  /** Makes the folder, and those above it, if need be. */
  folderAt(path: string): TableFolder {
    const known = this.find(path);
    if (known) return known;
    const folder = this.#addFolder(this.folderAt(path.slice(0, Math.max(0, path.lastIndexOf("/")))), path);
    this.#byPath.set(path, folder);
    return folder;
  }

  add(folder: TableFolder, file: FileFacts): void {
    folder.files.push(this.length);
    this.#homes.push(folder.index);
    this.names.push(file.name);
    this.sizes.push(file.size ?? -1);
    this.times.push(file.modified ?? -Infinity);
    this.#events.push(file.event ?? 0);
    this.#traits.push(
      VERDICT_ORDER.indexOf(file.verdict) |
        (KINDS.indexOf(file.kind) << 3) |
        (STATES.indexOf(file.deleted) << 6) |
        (Number(file.isRestorable) << 8),
    );
  }

  folderOf(id: number): TableFolder {
    return this.folders[this.#homes[id]!]!;
  }

  /** The place of its verdict in `VERDICT_ORDER`. */
  rankOf(id: number): number {
    return this.#traits[id]! & 7;
  }

  /** Reading a file can show it to be worse than it seemed. */
  setVerdict(id: number, verdict: Verdict): void {
    this.#traits[id] = (this.#traits[id]! & ~7) | VERDICT_ORDER.indexOf(verdict);
  }

  kindOf(id: number): FileKind | null {
    return KINDS[(this.#traits[id]! >> 3) & 7] ?? null;
  }

  isDeleted(id: number): boolean | null {
    return STATES[(this.#traits[id]! >> 6) & 3] ?? null;
  }

  isRestorable(id: number): boolean {
    return this.#traits[id]! >> 8 === 1;
  }

  eventOf(id: number): number | null {
    return this.#events[id] || null;
  }

  factsOf(id: number): FileFacts {
    const [size, time] = [this.sizes[id]!, this.times[id]!];
    return {
      name: this.names[id]!,
      size: size < 0 ? null : size,
      modified: time === -Infinity ? null : time,
      verdict: VERDICT_ORDER[this.rankOf(id)]!,
      kind: this.kindOf(id),
      deleted: this.isDeleted(id),
      event: this.eventOf(id),
      isRestorable: this.isRestorable(id),
    };
  }
}
