import type { InodeRule } from "../scan/inode-rules.js";
import type { Range } from "../util/ranges.js";
import type { VolumeInfo } from "../volume/info.js";
import type { DiskEvent } from "./disk-event.js";
import type { Entry } from "./entry.js";
import { gatherEvents } from "./events.js";
import { describeNamelessFolders } from "./nameless-folders.js";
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

  constructor(
    readonly volumes: readonly RebuiltVolume[],
    infos: readonly VolumeInfo[],
    rules: readonly InodeRule[] = [],
  ) {
    this.events = gatherEvents(volumes, infos);
    for (const volume of volumes) {
      if (rules.length > 0) volume.nodes = volume.nodes.filter((node) => this.#passes(volume, node, rules));
      const holdings = describeNamelessFolders(volume);
      for (const event of volume.deletions) event.holds = holdings.get(event.folder ?? "") ?? null;
    }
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

  /** Folders first, then the rest in the order of the disk. The names of one file come together. */
  *inWritingOrder(): Generator<Entry[]> {
    for (const volume of this.volumes) {
      for (const node of volume.nodes) if (node.type === "directory") yield [volume.describe(node)];
      for (const names of volume.filesInDiskOrder()) yield names.map((node) => volume.describe(node));
    }
  }
}
