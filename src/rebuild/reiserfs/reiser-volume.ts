import { latin1 } from "../../format/bytes.js";
import { decodeName } from "../../format/name.js";
import type { Stat } from "../../format/reiserfs/items.js";
import type { Image } from "../../image/image.js";
import { findingFrom } from "../../scan/findings.js";
import { groupBy } from "../../util/collections.js";
import { LargeMap } from "../../util/large-collections.js";
import { mergeRanges, type Range, totalLength } from "../../util/ranges.js";
import type { Evidence } from "../../volume/evidence.js";
import type { ReiserVolume } from "../../volume/reiserfs/discover.js";
import { bareEntry } from "../bare-entry.js";
import { checkName } from "../content/name-check.js";
import { contentBytes } from "../content/read.js";
import { markUnreadable } from "../content/unreadable.js";
import type { DiskEvent } from "../disk-event.js";
import type { Attributes, Entry } from "../entry.js";
import type { RebuildRequest } from "../file-system.js";
import type { Recoder } from "../name-encoding.js";
import { addReason, verdictOf } from "../reasons.js";
import type { InodeCopy, Intrusion, RebuiltVolume } from "../rebuilt-volume.js";
import type { JournalTransaction } from "../transaction.js";
import { Assessor } from "./assessor.js";
import { Contents } from "./content.js";
import { limitFurtherNames } from "./further-names.js";
import { linksOf, type Node } from "./links.js";
import { type Life, Lives } from "./lives.js";
import { lastUse, nodesOf } from "./nodes.js";
import { type Objects, objectsOf, type ReiserObject, type StatCopy } from "./objects.js";
import { listJournal } from "./transactions.js";
import { earlierVersions } from "./versions.js";
import { Xattrs } from "./xattrs.js";

function stateOf({ life, version }: Node): StatCopy | null {
  return version?.state ?? life?.shown ?? null;
}

/** A rebuilt ReiserFS volume. An object's id serves as its inode number, as it does in the kernel. */
export class RebuiltReiserVolume implements RebuiltVolume<Life, StatCopy> {
  readonly number: number;
  readonly deletions = [];
  format: DiskEvent | null = null;
  readonly offset: number;
  readonly blockSize: number;
  readonly image: Image;
  nodes: Node[] = [];

  private constructor(
    private readonly objects: Objects,
    private readonly contents: Contents,
    private readonly lives: Lives,
    private readonly assessor: Assessor,
    private readonly xattrs: Xattrs,
    private readonly recode: Recoder | null,
  ) {
    ({ number: this.number, offset: this.offset, blockSize: this.blockSize } = objects.volume);
    this.image = objects.evidence.reader.image;
  }

  static async build(
    evidence: Evidence,
    volume: ReiserVolume,
    intrusions: readonly Intrusion[],
    request: RebuildRequest,
  ): Promise<RebuiltReiserVolume> {
    const { recode } = request;
    const objects = objectsOf(evidence, volume);
    const contents = new Contents(objects);
    const lives = new Lives(objects);
    const links = linksOf(objects, lives);
    const xattrs = new Xattrs(contents, links);
    if (recode) for (const link of links) link.name = recode(link.name);
    const rebuilt = new RebuiltReiserVolume(
      objects,
      contents,
      lives,
      new Assessor(objects, lives, intrusions),
      xattrs,
      recode,
    );
    rebuilt.nodes = await nodesOf(contents, lives, links, xattrs.hidden, request);
    limitFurtherNames(contents, xattrs, rebuilt.nodes);
    return rebuilt;
  }

  #foundIn({ leaf }: StatCopy): Attributes["foundIn"] {
    const { ring } = this.objects.volume.journal;
    const isInRing = ring !== null && leaf.address >= ring.start && leaf.address < ring.end;
    return isInRing || leaf.standing === "logged" ? "journal" : leaf.standing === "live" ? "table" : "elsewhere";
  }

  describe(node: Node): Entry {
    const entry = bareEntry(this, node);
    const { life, remark } = node;
    const state = stateOf(node);
    entry.deletedAt = life && this.deletedAt(life);
    if (life && state) this.#addState(entry, life, state);
    else if (remark !== "second-name-of-folder" && remark !== "too-many-names")
      addReason(entry.reasons, life?.copies.length ? "inode-emptied" : "no-inode");
    entry.verdict = verdictOf(entry.reasons);
    return entry;
  }

  #addState(entry: Entry, life: Life, state: StatCopy): void {
    const { mode, uid, gid, links, generation, atime, mtime, ctime, crtime, device, size } = state.stat;
    const { xattrs, complete } = this.xattrs.of(life, state);
    const place = { foundAt: state.address, foundIn: this.#foundIn(state) };
    entry.attributes = {
      mode: mode & 0o7777,
      uid,
      gid,
      links,
      generation,
      atime,
      mtime,
      ctime,
      crtime,
      xattrs,
      device,
      ...place,
    };
    entry.size = size;
    if (!complete) addReason(entry.reasons, "xattrs-lost");
    if (life.type === "directory" && this.objects.isInGap(life.object)) addReason(entry.reasons, "listing-incomplete");
    const content = this.contents.of(life, state);
    entry.runs = content.runs;
    this.assessor.assess(entry, life, state, content);
    markUnreadable(entry, this.image);
    checkName(entry, this.image, state.leaf.standing === "live" && this.objects.volume.hasPrimary);
    if (life.type !== "symlink" || entry.lost.length > 0) return;
    const target = latin1(contentBytes(this.image, entry.runs, size));
    entry.target = decodeName(this.recode?.(target) ?? target);
  }

  /** The kernel puts a file's blocks near its leaf. */
  isSettled(): boolean {
    return true;
  }

  inDiskOrder(files: readonly Node[]): Iterable<Node[]> {
    const place = ([node]: Node[]): number => stateOf(node!)?.address ?? 0;
    return [...groupBy(files, (node) => stateOf(node) ?? node).values()].sort((a, b) => place(a) - place(b));
  }

  inodeOf(node: Node): Stat | null {
    return stateOf(node)?.stat ?? null;
  }

  mostBytes(withHoles: boolean): number {
    const mapped = new LargeMap<ReiserObject, number>();
    const mappedBy = (object: ReiserObject): number =>
      mapped.get(object) ?? mapped.set(object, totalLength(object.pieces)).get(object)!;
    return this.nodes.reduce((total, node) => {
      const size = node.type === "file" ? (this.inodeOf(node)?.size ?? 0) : 0;
      return total + (withHoles && node.life ? Math.min(size, mappedBy(node.life.object)) : size);
    }, 0);
  }

  versionsOf(life: Life): StatCopy[] {
    return earlierVersions(this.contents)(life);
  }

  livesOf(number: number): readonly Life[] {
    return this.lives.all.filter((life) => life.number === number).sort((a, b) => lastUse(a) - lastUse(b));
  }

  copiesOf({ copies }: Life): InodeCopy[] {
    return copies.map((copy) => ({
      inode: copy.stat,
      address: copy.address,
      foundIn: this.#foundIn(copy),
      isFastCommit: false,
      transaction:
        copy.leaf.standing === "logged" ? { sequence: copy.leaf.written, time: null, committed: true } : null,
    }));
  }

  generationOf({ copies }: Life): number {
    return copies[0]?.stat.generation ?? 0;
  }

  /** Known only if a commit fell between the unlinking and the removal of the items. */
  deletedAt({ copies }: Life): number | null {
    return copies.find(({ stat }) => stat.links === 0)?.stat.ctime.seconds ?? null;
  }

  lastUse(life: Life): number {
    return lastUse(life);
  }

  metadata(): Range[] {
    const { volume, evidence } = this.objects;
    const nodes = evidence.findings.reiserNodes;
    const addresses = nodes.address.subarray(findingFrom(nodes, volume.offset), findingFrom(nodes, volume.end));
    const head = {
      start: volume.offset,
      end: Math.min(this.image.boundsAt(volume.offset).end, volume.journal.ring?.end ?? volume.offset),
    };
    return mergeRanges([head, ...Array.from(addresses, (start) => ({ start, end: start + this.blockSize }))]);
  }

  transactions(): Iterable<JournalTransaction> {
    return listJournal(this.objects, this.nodes);
  }
}
