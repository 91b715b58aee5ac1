import { addTo } from "../../../util/collections.js";
import type { BareName } from "../pairs.js";

const MAX_DEPTH = 16;

/** The names whose paths end in the same `depth` parts. It is split further when a search first passes through. */
export class PathTail {
  #longer?: Map<string, PathTail>;
  #byInode?: Map<number, number>;
  #byFolder?: Map<string, number>;

  constructor(
    private readonly names: readonly BareName[],
    readonly members: readonly number[] = [...names.keys()],
    readonly depth = 0,
  ) {}

  /** The names that share the most parts with the end of a path. Undefined if none has even its last part. */
  longest(parts: readonly string[]): PathTail | undefined {
    const part = this.depth < MAX_DEPTH ? parts.at(-1 - this.depth) : undefined;
    const longer = part === undefined ? undefined : (this.#longer ??= this.#split()).get(part);
    return longer?.longest(parts) ?? (this.depth > 0 ? this : undefined);
  }

  withInode(inode: number): number | undefined {
    return (this.#byInode ??= new Map(this.members.map((index) => [this.names[index]!.inode, index]))).get(inode);
  }

  inFolder(folder: string): number | undefined {
    return (this.#byFolder ??= new Map(this.members.map((index) => [this.names[index]!.folder, index]))).get(folder);
  }

  #split(): Map<string, PathTail> {
    const groups = new Map<string, number[]>();
    for (const index of this.members) {
      const { name, folder } = this.names[index]!;
      const part = this.depth === 0 ? name : folder.split("/").at(-1 - this.depth);
      if (part) addTo(groups, part, index);
    }
    return new Map(Array.from(groups, ([part, members]) => [part, new PathTail(this.names, members, this.depth + 1)]));
  }
}
