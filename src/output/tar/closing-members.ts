import type { RawName } from "../../format/name.js";
import { LargeMap } from "../../util/large-collections.js";
import type { Member } from "./header.js";

/**
 * Folders and symlinks, held back until all files are written. Files come in the order of the disk, and a tar may set
 * a folder's time and mode at once, so each folder follows all that is in it. One with a symlink below it also comes
 * before the link: GNU tar makes links that lead upwards at the very end, and keeps only such folders open for that.
 */
export class ClosingMembers {
  readonly #byPath = new LargeMap<RawName, { member: Member; group: readonly Member[] }>();

  /** Takes the names of one inode. Of folders that were merged under one path, the first counts. */
  add(group: readonly Member[]): void {
    for (const member of group) if (!this.#byPath.has(member.path)) this.#byPath.set(member.path, { member, group });
  }

  *take(): Generator<Member> {
    const firstNames = new LargeMap<readonly Member[], RawName>();
    const above: Member[] = [];
    let announced = 0;
    // Sorting puts all that is below a folder right after it, as their paths start with its own.
    for (const path of [...this.#byPath.keys()].sort()) {
      while (above.length > 0 && !path.startsWith(above.at(-1)!.path)) yield above.pop()!;
      announced = Math.min(announced, above.length);
      const { member, group } = this.#byPath.get(path)!;
      if (member.type === "directory") {
        above.push(member);
        continue;
      }
      while (announced < above.length) yield above[announced++]!;
      const target = firstNames.get(group);
      if (target === undefined && group.length > 1) firstNames.set(group, path);
      yield target === undefined ? member : { ...member, type: "hard-link", target };
    }
    yield* above.reverse();
    this.#byPath.clear();
  }
}
