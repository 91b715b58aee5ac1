import { watchHeap } from "../util/memory.js";
import type { Evidence } from "../volume/evidence.js";

/** On top of one for each 512 bytes of the image. A forged name takes 12 bytes. */
const MAX_SPARE_NAMES = 2 ** 18;

/** The maps of deleted files can name blocks that later ones used again. */
const MAX_SALVAGED_MULTIPLE = 4;

/** How many names and nameless files the volumes of one image can have between them. */
export class Quota {
  /** Apart, so that forged blocks in free space do not crowd out what live folders list. */
  readonly #namesLeft: { present: number; former: number };
  readonly #roomLeft: { nameless: number; salvaged: number };

  constructor(private readonly evidence: Evidence) {
    const names = MAX_SPARE_NAMES + evidence.reader.image.size / 512;
    this.#namesLeft = { present: names, former: names };
    this.#roomLeft = { nameless: evidence.roomForFiles, salvaged: MAX_SALVAGED_MULTIPLE * evidence.roomForFiles };
  }

  get hasFormerNames(): boolean {
    return this.#namesLeft.former >= 0;
  }

  allowsNames(isPresent: boolean, count: number): boolean {
    const isAllowed = (this.#namesLeft[isPresent ? "present" : "former"] -= count) >= 0;
    if (!isAllowed) this.evidence.passed.add("names");
    return isAllowed;
  }

  /** For an inode with no name, and the least that its file takes. */
  allowsNameless(bytes: number): boolean {
    return this.#allows("nameless", bytes);
  }

  /** For a map with no inode, and all that it names. */
  allowsSalvaged(bytes: number): boolean {
    return this.#allows("salvaged", bytes);
  }

  #allows(account: "nameless" | "salvaged", bytes: number): boolean {
    watchHeap();
    const isAllowed = bytes <= this.#roomLeft[account];
    if (isAllowed) this.#roomLeft[account] -= bytes;
    else this.evidence.passed.add("files");
    return isAllowed;
  }
}
