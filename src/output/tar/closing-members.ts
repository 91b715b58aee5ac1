import type { RawName } from "../../format/name.js";
import type { Member } from "./header.js";

/**
 * Folders and symlinks, held back until all files are written. GNU tar sets a folder's time and mode as soon as a
 * member outside it comes, and files come in the order of the disk. It makes a link that leads upwards only at the
 * very end, and keeps the folder open for that only if the link follows it.
 */
export class ClosingMembers {
  readonly #byPath = new Map<RawName, { member: Member; group: readonly Member[] }>();

  /** Takes the names of one inode. Of folders that were merged under one path, the first counts. */
  add(group: readonly Member[]): void {
    for (const member of group) if (!this.#byPath.has(member.path)) this.#byPath.set(member.path, { member, group });
  }

  /** Each folder is followed at once by all that is below it, as their paths start with its own. */
  *take(): Generator<Member> {
    const firstNames = new Map<readonly Member[], RawName>();
    for (const path of [...this.#byPath.keys()].sort()) {
      const { member, group } = this.#byPath.get(path)!;
      const target = firstNames.get(group);
      if (target === undefined && group.length > 1) firstNames.set(group, path);
      yield target === undefined ? member : { ...member, type: "hard-link", target };
    }
    this.#byPath.clear();
  }
}
