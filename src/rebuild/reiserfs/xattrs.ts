import { LargeMap, LargeSet } from "../../util/large-collections.js";
import { expandAcl, isAclName } from "../../format/acl.js";
import { decodeName } from "../../format/name.js";
import { parseXattrFile, XATTR_HEADER_LENGTH } from "../../format/reiserfs/xattr.js";
import { groupBy } from "../../util/collections.js";
import { Budget } from "../../util/limits.js";
import { contentBytes } from "../content/read.js";
import type { Attributes } from "../entry.js";
import type { Contents } from "./content.js";
import type { Link } from "./links.js";
import type { Life } from "./lives.js";
import type { StatCopy } from "./objects.js";

const PRIVATE_FOLDER = ".reiserfs_priv";
const MAX_FILE_LENGTH = XATTR_HEADER_LENGTH + 65536;
/** About what an attribute takes on the disk besides its name and its value. */
const OVERHEAD = 64;

function isValue(life: Life | null): life is Life & { shown: StatCopy } {
  return life?.type === "file" && life.shown !== null && life.shown.stat.size <= MAX_FILE_LENGTH;
}

/** The kernel keeps each attribute as a file, in a hidden folder for each file that has any. */
export class Xattrs {
  /** The hidden folder, and all that is in it. */
  readonly hidden = new LargeSet<Life>();
  /** The folder of each owner, by its name. */
  readonly #folders = new LargeMap<string, Life>();
  readonly #values = new LargeMap<Life, Link[]>();
  /** Of folders and of values. Forged ones have many names. */
  readonly #costs = new LargeMap<Life, number>();
  readonly #budget: Budget;

  constructor(
    private readonly contents: Contents,
    links: readonly Link[],
  ) {
    const { root, evidence } = contents.objects;
    this.#budget = evidence.budget("xattrBytes");
    const children = groupBy(links, ({ folder }) => folder);
    const livesOf = (named: readonly Link[]): Life[] => [...new LargeSet(named.flatMap(({ life }) => life ?? []))];
    const within = (folders: readonly Life[], pattern: RegExp): Link[] =>
      folders.flatMap((folder) => children.get(folder) ?? []).filter(({ name }) => pattern.test(name));
    const top = livesOf(links.filter(({ folder, name }) => folder.object === root && name === PRIVATE_FOLDER));
    const stores = livesOf(within(top, /^xattrs$/));
    const owners = within(stores, /^[0-9A-F]+\.[0-9A-F]+$/);
    for (const { name, life } of owners) if (life) this.#folders.set(name, life);
    const folders = livesOf(owners);
    for (const folder of folders) this.#values.set(folder, within([folder], /^(user|trusted|security|system)\./));
    for (const life of [...top, ...stores, ...folders, ...livesOf([...this.#values.values()].flat())])
      this.hidden.add(life);
  }

  of(life: Life, state: StatCopy): { xattrs: Attributes["xattrs"]; complete: boolean } {
    const folder = this.#folderOf(life);
    if (!folder) return { xattrs: [], complete: true };
    const cost = this.costOf(life);
    const { blockSize, share } = this.contents.objects.volume;
    if (cost > blockSize && !this.#budget.takeOnce(state.address, cost / share)) return { xattrs: [], complete: false };
    const links = this.#values.get(folder)!.filter(({ deleted }) => life.deleted || !deleted);
    const xattrs = links.flatMap((link) => {
      const stored = this.#read(link.life);
      const value = stored && isAclName(link.name) ? expandAcl(stored) : stored;
      return value ? [{ name: decodeName(link.name), value }] : [];
    });
    return { xattrs, complete: xattrs.length === links.length };
  }

  /** In bytes, with the work of finding them. */
  costOf(owner: Life): number {
    const folder = this.#folderOf(owner);
    if (!folder) return 0;
    const once = (life: Life, cost: () => number): number =>
      this.#costs.get(life) ?? this.#costs.set(life, cost()).get(life)!;
    const ofValue = (life: Life | null): number =>
      isValue(life) ? once(life, () => life.shown.stat.size + this.contents.of(life, life.shown).steps) : 0;
    return once(folder, () =>
      this.#values.get(folder)!.reduce((sum, { name, life }) => sum + OVERHEAD + name.length + ofValue(life), 0),
    );
  }

  /** Where a stat item has no room for a generation, the kernel takes the first half of the key. */
  #folderOf({ object, shown }: Life): Life | undefined {
    if (this.#folders.size === 0 || !shown) return undefined;
    const generation = shown.stat.hasGeneration ? shown.stat.generation : object.parent;
    const folder = this.#folders.get(`${object.id.toString(16)}.${generation.toString(16)}`.toUpperCase());
    return folder?.type === "directory" ? folder : undefined;
  }

  #read(life: Life | null): Uint8Array | null {
    if (!isValue(life)) return null;
    const { runs, gaps, inBlocks } = this.contents.of(life, life.shown);
    if (gaps.length > 0 || (life.deleted && inBlocks.length > 0)) return null;
    return parseXattrFile(contentBytes(this.contents.objects.evidence.reader.image, runs, life.shown.stat.size));
  }
}
