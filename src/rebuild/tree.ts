import { nameBytes, type RawName } from "../format/name.js";
import { addTo, groupBy, maxBy, Votes } from "../util/collections.js";
import { LargeMap, LargeSet } from "../util/large-collections.js";
import { Budget, limitOf } from "../util/limits.js";
import { watchHeap } from "../util/memory.js";
import type { ReasonCode } from "./reasons.js";
import type { AnyLife, LinkOf, NodeOf, Position } from "./rebuilt-volume.js";

export const LOST_AND_FOUND = "lost+found";
export const CARVED_FOLDER = `${LOST_AND_FOUND}/carved/`;
/** Each entry repeats its folder's path, so what paths have beyond this length is counted, and limited in all. */
const USUAL_PATH_LENGTH = 512;
const MAX_NAME_LENGTH = 255;

/** What a tree is made from. */
export interface TreeSource<L extends AnyLife, S> {
  root: L;
  /** A folder of no number, to hold what has no place. */
  lostAndFound: L;
  links: readonly LinkOf<L, S>[];
  /** They get a place even if they list nothing. */
  liveFolders: readonly L[];
  /** The number in a folder's `..`. */
  parentOf(folder: L): number | undefined;
  isEncrypted(folder: L): boolean;
  lastUse(life: L): number;
  /** Null unless earlier versions are wanted. */
  versionsOf: ((life: L) => S[]) | null;
  /** The files that were cut to nothing, with their earlier states. The last of those is wanted in any case. */
  emptied?: ReadonlyMap<L, S[]>;
}

export const ROOT_POSITION: Position = { path: "", uniquePath: "" };

/** Puts a mark before the extension, and shortens the name as far as the mark needs. */
export function withSuffix(name: RawName, suffix: string, maxLength = MAX_NAME_LENGTH): RawName {
  const extension = /(?<=.)\.[^.]{1,12}$/.exec(name)?.[0] ?? "";
  let end = Math.min(name.length - extension.length, maxLength - suffix.length - extension.length);
  // Do not cut a UTF-8 sequence in two.
  while (end > 0 && (name.charCodeAt(end) & 0xc0) === 0x80) end--;
  return name.slice(0, end) + suffix + extension;
}

function escapeName(name: RawName): RawName {
  if (!/[/\0]|^\.\.?$/.test(name)) return name;
  if (name === "." || name === "..") return name.replaceAll(".", "%2E");
  return name.replaceAll("/", "%2F").replaceAll("\0", "%00").slice(0, MAX_NAME_LENGTH);
}

/** Arranges one volume's links as a tree with no loops, in which everything has a place. */
export class TreeBuilder<L extends AnyLife, S> {
  readonly #children: Map<L, LinkOf<L, S>[]>;
  readonly #root: L;
  readonly #lostAndFound: L;
  readonly #versioned = new LargeSet<L>();
  readonly #placed = new LargeSet<L>();
  readonly #nodes: NodeOf<L, S>[] = [];
  readonly #longPathBytes = new Budget(limitOf("longPathBytes"));

  constructor(private readonly source: TreeSource<L, S>) {
    this.#children = groupBy(source.links, ({ folder }) => folder);
    this.#root = source.root;
    this.#lostAndFound = source.lostAndFound;
  }

  /** `nameless` are the files that no folder lists, each with a name to go by. Folders come before their content. */
  build(nameless: Iterable<[L, RawName]>): NodeOf<L, S>[] {
    const parentLinks = this.#chooseParents();
    const reachable = new LargeSet<L>();
    const reach = (top: L): void => {
      for (const pending = [top]; pending.length > 0;) {
        const folder = pending.pop()!;
        reachable.add(folder);
        for (const link of this.#children.get(folder) ?? []) {
          if (link.life && parentLinks.get(link.life) === link && !reachable.has(link.life)) pending.push(link.life);
        }
      }
    };
    reach(this.#root);
    const numbered = new Votes<number>();
    for (const folder of this.#folders()) {
      if (reachable.has(folder)) continue;
      // Climb until the names run out, or until the climb comes round again.
      const seen = new Set<L>();
      let top = folder;
      for (; parentLinks.has(top) && !seen.has(top); top = parentLinks.get(top)!.folder) seen.add(top);
      const cut = parentLinks.get(top);
      if (cut)
        this.#children.set(
          cut.folder,
          this.#children.get(cut.folder)!.filter((link) => link !== cut),
        );
      parentLinks.delete(top);
      reach(top);
      // Folders that had one number at different times must not share a place.
      numbered.add(top.number);
      const nth = numbered.count(top.number);
      this.#adopt(
        top,
        cut?.name ??
          (top.number ? `folder-${top.number}${nth > 1 ? `-${nth}` : ""}` : `folder-unknown-${reachable.size}`),
        cut ? "loop-cut" : "name-lost",
      );
    }
    for (const [life, name] of nameless) this.#adopt(life, name, life.number === 0 ? "number-unknown" : "name-lost");
    this.#walk();
    return this.#nodes;
  }

  /** The folders that are worth a place: those that list something, and live ones. */
  #folders(): L[] {
    return [...new LargeSet([...this.#children.keys(), ...this.source.liveFolders])].sort(
      (a, b) => a.number - b.number || Number(a.deleted) - Number(b.deleted),
    );
  }

  /** A folder has one parent. Of several names, the one in the folder that its `..` names is the true one. */
  #chooseParents(): Map<L, LinkOf<L, S>> {
    const chosen = new LargeMap<L, LinkOf<L, S>>();
    const named = this.source.links.filter(({ life }) => life?.type === "directory");
    for (const [folder, links] of groupBy(named, ({ life }) => life!)) {
      const isRoot = folder === this.#root;
      const best = isRoot
        ? undefined
        : maxBy(links, (link) => Number(link.folder.number === this.source.parentOf(folder)));
      if (best) chosen.set(folder, best);
      for (const link of links) if (link !== best) Object.assign(link, { life: null, remark: "second-name-of-folder" });
    }
    return chosen;
  }

  #adopt(life: L, name: RawName, remark: ReasonCode): void {
    const folder = this.#lostAndFound;
    addTo(this.#children, folder, {
      folder,
      name,
      number: life.number,
      type: life.type,
      life,
      deleted: life.deleted,
      remark,
    });
  }

  #walk(): void {
    const lostAndFound = { path: `${LOST_AND_FOUND}/`, uniquePath: `${LOST_AND_FOUND}/` };
    const rootLinks = this.#children.get(this.#root) ?? [];
    const own = rootLinks
      .filter(({ name, type }) => name === LOST_AND_FOUND && type === "directory")
      .flatMap(({ life }) => life ?? []);
    for (const folder of [...own, this.#lostAndFound]) this.#placed.add(folder);
    this.#descend([this.#root], ROOT_POSITION);
    // Placing a very deep folder can add to lost+found, so go on until it is empty.
    const taken = new LargeSet<RawName>();
    for (
      let folders = [...own, this.#lostAndFound];
      folders.some((folder) => this.#children.has(folder));
      folders = [this.#lostAndFound]
    ) {
      this.#descend(folders, lostAndFound, taken);
    }
  }

  /** Folders of one name, a live one and deleted ones before it, share a place. */
  #descend(top: L[], start: Position, namesAtTop = new LargeSet<RawName>()): void {
    const pending: [L[], Position][] = [[top, start]];
    while (pending.length > 0) {
      const [folders, position] = pending.pop()!;
      const links = folders.flatMap((folder) => this.#takeChildren(folder));
      const nodes = this.#place(links, position, folders === top ? namesAtTop : new LargeSet());
      const subfolders = nodes.filter(({ life }) => life?.type === "directory" && !this.#placed.has(life));
      for (const [uniqueName, same] of [...groupBy(subfolders, (node) => node.uniqueName)].reverse()) {
        const inner = { path: `${position.path}${same[0]!.name}/`, uniquePath: `${position.uniquePath}${uniqueName}/` };
        const lives = same.map(({ life }) => life!);
        if (this.#affords(inner, lives)) pending.push([lives, inner]);
        else for (const life of lives) this.#adopt(life, `folder-${life.number}`, "too-deep");
      }
    }
  }

  #affords({ path, uniquePath }: Position, folders: L[]): boolean {
    const excess = Math.max(path.length, uniquePath.length) - USUAL_PATH_LENGTH;
    if (excess <= 0) return true;
    const bytes = excess * folders.reduce((sum, folder) => sum + (this.#children.get(folder)?.length ?? 0), 0);
    return path.length <= limitOf("pathLength") && this.#longPathBytes.take(bytes);
  }

  #takeChildren(folder: L): LinkOf<L, S>[] {
    const links = this.#children.get(folder) ?? [];
    this.#children.delete(folder);
    // Encrypted names are arbitrary bytes. The kernel shows them in this encoding too.
    const isEncrypted = this.source.isEncrypted(folder);
    for (const link of links) {
      const name = isEncrypted
        ? nameBytes(link.name).toString("base64url").slice(0, MAX_NAME_LENGTH)
        : escapeName(link.name);
      if (name !== link.name) Object.assign(link, { name, remark: isEncrypted ? link.remark : "name-escaped" });
    }
    const { versionsOf, emptied } = this.source;
    if (!versionsOf && !emptied?.size) return links;
    return links.flatMap((link) => {
      if (!link.life || link.type !== "file" || this.#versioned.has(link.life)) return link;
      const discarded = emptied?.get(link.life);
      const states = discarded ?? versionsOf?.(link.life) ?? [];
      if (states.length === 0) return link;
      this.#versioned.add(link.life);
      const versions = states.map((state, index) => ({ ...link, version: { number: index + 1, state } }));
      if (discarded) for (const version of versions) version.deleted = true;
      if (discarded) versions.at(-1)!.remark ??= "last-content";
      return [link, ...(versionsOf ? versions : versions.slice(-1))];
    });
  }

  /** The live holder of a name keeps it. So does, among deleted ones, the latest that has content. */
  #place(links: LinkOf<L, S>[], position: Position, taken: Set<RawName>): NodeOf<L, S>[] {
    const lastUse = ({ life }: LinkOf<L, S>): number => (life ? this.source.lastUse(life) : 0);
    links.sort((a, b) =>
      a.name < b.name
        ? -1
        : a.name > b.name
          ? 1
          : (a.version?.number ?? 0) - (b.version?.number ?? 0) ||
            Number(a.deleted) - Number(b.deleted) ||
            lastUse(b) - lastUse(a) ||
            a.number - b.number,
    );
    if (position === ROOT_POSITION && !links.some(({ name, type }) => name === LOST_AND_FOUND && type === "directory"))
      taken.add(LOST_AND_FOUND);
    const wanted = new LargeSet(links.map(({ name }) => name));
    const folderNames = new LargeMap<RawName, RawName>();
    /** Where the search for a mark left off, so that a name that is listed many times does not start it again. */
    const attempts = new LargeMap<string, number>();
    return links.map((link) => {
      watchHeap();
      let uniqueName = link.type === "directory" ? folderNames.get(link.name) : undefined;
      if (!link.version && !taken.has(link.name)) uniqueName ??= link.name;
      const key = uniqueName === undefined ? `${link.number} ${link.deleted} ${link.version?.number} ${link.name}` : "";
      for (let attempt = attempts.get(key) ?? 0; uniqueName === undefined; attempt++) {
        attempts.set(key, attempt + 1);
        const mark = `~${link.deleted ? "deleted-" : ""}${link.number}${attempt > 1 ? `-${attempt}` : ""}`;
        const suffix = (attempt === 0 ? "" : mark) + (link.version ? `~v${link.version.number}` : "");
        const name = suffix ? withSuffix(link.name, suffix) : link.name;
        if (!taken.has(name) && (!suffix || !wanted.has(name))) uniqueName = name;
      }
      taken.add(uniqueName);
      if (link.type === "directory") folderNames.set(link.name, uniqueName);
      link.position = position;
      link.uniqueName = uniqueName;
      const node = link as NodeOf<L, S>;
      this.#nodes.push(node);
      return node;
    });
  }
}

/** A node that belongs to no folder's listing. */
export function looseNode<L extends AnyLife>(life: L, position: Position, name: RawName): NodeOf<L, never> {
  const { number, type, deleted } = life;
  return { folder: life, name, uniqueName: name, position, number, type, life, deleted, remark: null };
}

/** Adds nodes behind the others of their folders, or else at the end. */
export function inTreeOrder<Node extends NodeOf>(nodes: Node[], added: readonly Node[]): Node[] {
  if (added.length === 0) return nodes;
  const byFolder = groupBy(added, ({ position }) => position);
  const merged = nodes.flatMap((node, index) => {
    const more = nodes[index + 1]?.position === node.position ? undefined : byFolder.get(node.position);
    return more && byFolder.delete(node.position) ? [node, ...more] : node;
  });
  return merged.concat([...byFolder.values()].flat());
}
