import type { InodeRule } from "../scan/inode-rules.js";
import { LargeSet } from "../util/large-collections.js";
import type { Range } from "../util/ranges.js";
import type { VolumeInfo } from "../volume/info.js";
import type { DiskEvent } from "./disk-event.js";
import type { Entry } from "./entry.js";
import { filesLostIn, gatherEvents, markLikeliest } from "./events.js";
import type { Rebuilt } from "./file-system.js";
import { describeNamelessFolders, markFilled } from "./nameless-folders.js";
import type { NodeOf, RebuiltVolume } from "./rebuilt-volume.js";
import type { JournalTransaction } from "./transaction.js";

/** Everything that can be recovered from an image. */
export class Catalogue {
  /** How many files each rule left out. */
  readonly rejected: Record<string, number> = {};
  /** How many carved files the rules left out, as there is no inode to apply them to. */
  unjudged = 0;
  /** The latest first. */
  readonly events: DiskEvent[];

  readonly volumes: readonly RebuiltVolume[];

  #completed: Promise<void> | undefined;

  constructor(
    private readonly parts: readonly Rebuilt[],
    private readonly infos: readonly VolumeInfo[],
    private readonly rules: readonly InodeRule[] = [],
  ) {
    this.volumes = parts.flatMap(({ volumes }) => volumes);
    this.events = gatherEvents(this.volumes, infos);
    this.#applyRules(() => true);
    for (const volume of this.volumes) {
      const holdings = describeNamelessFolders(volume);
      for (const event of volume.deletions) event.holds = holdings.get(event.folder ?? "") ?? null;
    }
  }

  /** Leaves out the nodes that a rule turns down. */
  #applyRules(isNew: (node: NodeOf) => boolean): void {
    for (const volume of this.rules.length > 0 ? this.volumes : [])
      volume.nodes = volume.nodes.filter((node) => !isNew(node) || this.#passes(volume, node, this.rules));
  }

  get isComplete(): boolean {
    return this.#completed !== undefined;
  }

  /** Adds the carved files. */
  complete(): Promise<void> {
    return (this.#completed ??= this.#carve());
  }

  async #carve(): Promise<void> {
    for (const { addCarved } of this.parts) await addCarved?.();
    for (const volume of this.volumes) if (volume.format) volume.format.files ||= filesLostIn(volume, false);
    markLikeliest(this.events, this.infos);
    this.#applyRules(({ carved }) => carved !== undefined);
    for (const volume of this.volumes) markFilled(volume);
  }

  #passes(volume: RebuiltVolume, node: NodeOf, rules: readonly InodeRule[]): boolean {
    if (node.type === "directory") return true;
    const inode = volume.inodeOf(node);
    if (!inode) {
      if (volume.describe(node).verdict === "carved") this.unjudged++;
      return false;
    }
    const broken = rules.find((rule) => !rule.accepts(inode));
    if (broken) this.rejected[broken.name] = (this.rejected[broken.name] ?? 0) + 1;
    return !broken;
  }

  get isEmpty(): boolean {
    return this.volumes.every(({ nodes }) => nodes.length === 0);
  }

  /** Whether the files that can be written before carving have so many bytes. */
  holdsAtLeast(bytes: number): boolean {
    for (const volume of this.volumes)
      for (const node of volume.nodes)
        if (node.type === "file" && volume.isSettled(node) && (bytes -= volume.inodeOf(node)?.size ?? 0) <= 0)
          return true;
    return false;
  }

  /** At most how many entries and bytes there are to write, without the cost of describing each. */
  bound(withHoles: boolean): { entries: number; bytes: number } {
    const total = { entries: 0, bytes: 0 };
    for (const volume of this.volumes) {
      total.entries += volume.nodes.length;
      total.bytes += volume.mostBytes(withHoles);
    }
    return total;
  }

  /** Where the volumes keep their own structures. */
  metadata(): Range[] {
    return this.volumes.flatMap((volume) => volume.metadata());
  }

  *transactions(): Generator<JournalTransaction> {
    for (const volume of this.volumes) yield* volume.transactions();
  }

  /** Folder by folder. */
  *inTreeOrder(): Generator<Entry[]> {
    for (const volume of this.volumes) for (const node of volume.nodes) yield [volume.describe(node)];
  }

  /**
   * Folders first, then the rest in the order of the disk. The names of one file come together.
   * What has an inode comes first. Then comes an empty group, past which nothing may be taken until `complete` is done.
   */
  *inWritingOrder(among?: ReadonlySet<NodeOf>): Generator<Entry[]> {
    // Carving may yet fill a folder that would be empty.
    const hollow = new LargeSet(this.volumes.flatMap(({ nodes }) => nodes.filter(({ isHollow }) => isHollow)));
    for (const isEarly of [true, false]) {
      for (const volume of this.volumes) {
        const nodes = among ? volume.nodes.filter((node) => among.has(node)) : volume.nodes;
        for (const node of nodes)
          if (node.type === "directory" && hollow.has(node) !== isEarly) yield [volume.describe(node)];
        const files = nodes.filter((node) => node.type !== "directory" && volume.isSettled(node) === isEarly);
        for (const names of volume.inDiskOrder(files)) yield names.map((node) => volume.describe(node));
      }
      if (isEarly) yield [];
    }
  }
}
