import type { BlockMap } from "../../../format/ext/block-map.js";
import type { DirectoryEntry } from "../../../format/ext/directory.js";
import type { Extent } from "../../../format/ext/extent.js";
import type { FastChange } from "../../../format/ext/journal/fast-commit.js";
import { groupBy } from "../../../util/collections.js";

function without(extents: readonly Extent[], cut: Pick<Extent, "logical" | "length">): Extent[] {
  const cutEnd = cut.logical + cut.length;
  return extents.flatMap((extent) => {
    const end = extent.logical + extent.length;
    const after = Math.max(extent.logical, cutEnd);
    const parts = [
      { ...extent, length: Math.min(end, cut.logical) - extent.logical },
      { ...extent, logical: after, physical: extent.physical + after - extent.logical, length: end - after },
    ];
    return parts.filter(({ length }) => length > 0);
  });
}

/** Fast commits log changes, not blocks. This applies them to what the blocks say. */
export class FastReplay {
  readonly #byInode: Map<number, FastChange[]>;
  readonly #byFolder: Map<number, FastChange[]>;

  constructor(changes: readonly FastChange[]) {
    this.#byInode = groupBy(changes, ({ inode }) => inode);
    this.#byFolder = groupBy(changes, (change) => ("folder" in change ? change.folder : 0));
  }

  /** How many names an inode gained since it was last logged. Negative if it lost some. */
  linksGained(inode: number): number {
    let gained = 0;
    for (const { kind } of this.#byInode.get(inode) ?? []) {
      gained = kind === "inode" ? 0 : gained + (kind === "link" ? 1 : kind === "unlink" ? -1 : 0);
    }
    return gained;
  }

  map(inode: number, before: BlockMap): BlockMap {
    let { extents } = before;
    for (const change of this.#byInode.get(inode) ?? []) {
      if (change.kind === "unmap") extents = without(extents, change.extent);
      if (change.kind === "map") extents = [...without(extents, change.extent), change.extent];
    }
    return { ...before, extents: extents.toSorted((a, b) => a.logical - b.logical) };
  }

  /** What becomes of a folder's names: the entry that each ends up with, or null where it was removed. */
  names(folder: number): Map<string, DirectoryEntry | null> {
    const names = new Map<string, DirectoryEntry | null>();
    for (const change of this.#byFolder.get(folder) ?? []) {
      if (change.kind === "link") names.set(change.name, { inode: change.inode, name: change.name, type: null });
      if (change.kind === "unlink") names.set(change.name, null);
    }
    return names;
  }
}
