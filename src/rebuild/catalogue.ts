import { ROOT_INODE } from "../format/inode.js";
import { decodeName } from "../format/name.js";
import type { InodeRule } from "../scan/inode-rules.js";
import { type Range, RangeSet } from "../util/ranges.js";
import type { Discovery } from "../volume/discover.js";
import type { Evidence } from "../volume/evidence.js";
import type { Workers } from "./carve/carver.js";
import { metadataOf } from "./carve/free-space.js";
import { hasLostFiles, Salvage } from "./carve/salvage.js";
import { describe, type VolumeContext } from "./describe.js";
import type { Entry } from "./entry.js";
import type { ForeignFormat } from "./foreign.js";
import { History } from "./history.js";
import { Inspection } from "./inspection.js";
import { type JournalTransaction, listJournal } from "./journal-listing.js";
import { FolderReader } from "./listings.js";
import { addLooseBlocks } from "./loose-blocks.js";
import { recoderFor } from "./name-encoding.js";
import { Naming } from "./naming.js";
import { flatNodes, salvagedNodes, treeNodes } from "./nodes.js";
import { Ownership } from "./ownership.js";
import { addEmptiedInodes } from "./remnants.js";
import type { Node } from "./tree.js";

/**
 * - `metadata`: the tree, from inodes that have a number.
 * - `content`: regular files alone, flat, named by the addresses of their inodes.
 * - `auto`: the tree, and also the files whose inodes have no number.
 */
export type Mode = "auto" | "metadata" | "content";

export interface RebuildOptions {
  mode?: Mode;
  /** `all` adds each earlier state of a file that differs from the later ones. */
  versions?: "latest" | "all";
  /** Whether to search what no inode explains. `auto` does when the evidence shows files that lost their inodes. */
  carve?: "auto" | "always" | "never";
  /** The code page of the names that are not UTF-8, such as `cp1252` or `shift_jis`. */
  nameEncoding?: string;
  /** Files that a rule turns down are left out. Their inodes still count as evidence about the others. */
  rules?: readonly InodeRule[];
}

export interface VolumeNodes {
  context: VolumeContext;
  nodes: Node[];
}

/** Everything that can be recovered from an image. */
export class Catalogue {
  /** How many files each rule left out. */
  readonly rejected: Record<string, number> = {};

  private constructor(readonly volumes: VolumeNodes[]) {}

  static async build(
    evidence: Evidence,
    discovery: Discovery,
    foreign: readonly ForeignFormat[],
    workers: Workers,
    options: RebuildOptions = {},
  ): Promise<Catalogue> {
    const { mode = "auto", carve = mode === "auto" ? "auto" : "never", rules = [] } = options;
    const recode = options.nameEncoding === undefined ? null : await recoderFor(options.nameEncoding);
    const histories = discovery.volumes.map((volume) => new History(evidence, volume));
    for (const history of histories) addEmptiedInodes(history);
    const ownership = new Ownership(histories, foreign);
    const parts = histories.map((history) => {
      const inspection = new Inspection(history, ownership);
      const reader = new FolderReader(history, ownership, inspection);
      return {
        context: { history, ownership, inspection, folders: reader, recode },
        reader,
        naming: new Naming(history.lives),
      };
    });
    for (const { reader, naming } of parts) {
      const former = [];
      for (const listing of reader.read()) {
        if (listing.time === Infinity) naming.add(listing);
        else former.push(listing);
      }
      for (const listing of former) naming.add(listing);
    }
    addLooseBlocks(parts, ownership, new RangeSet(discovery.nested.flatMap(({ ranges }) => ranges)));

    const catalogue = new Catalogue([]);
    const salvage = new Salvage(histories, ownership, workers);
    for (const { context, naming } of parts) {
      const { history } = context;
      naming.finish();
      if (recode) for (const link of naming.links) link.name = recode(link.name);
      await context.inspection.run(workers.crew);
      for (const [life, { map, inode, heldAt }] of history.remnants)
        await salvage.settle(history, life, map!, inode, heldAt);
      const isWanted = carve === "always" || (carve === "auto" && hasLostFiles(history, naming.links));
      const salvaged = salvagedNodes(isWanted ? await salvage.run(history) : [], mode === "content");
      const treeOptions = { unnumbered: mode === "auto", versions: options.versions === "all" };
      const nodes = (
        mode === "content" ? await flatNodes(history) : await treeNodes(history, naming, treeOptions)
      ).concat(salvaged);
      catalogue.volumes.push({ context, nodes: rules.length > 0 ? catalogue.#passing(context, nodes, rules) : nodes });
    }
    return catalogue;
  }

  #passing({ history }: VolumeContext, nodes: Node[], rules: readonly InodeRule[]): Node[] {
    return nodes.filter(({ life, type }) => {
      if (type === "directory") return true;
      if (!life || life.shown < 0) return false;
      const broken = rules.find((rule) => !rule.accepts(history.lives.inode(life.shown)));
      if (broken) this.rejected[broken.name] = (this.rejected[broken.name] ?? 0) + 1;
      return !broken;
    });
  }

  get isEmpty(): boolean {
    return this.volumes.every(({ nodes }) => nodes.length === 0);
  }

  /** At most how many entries and bytes there are to write, without the cost of describing each. */
  bound(withHoles: boolean): { entries: number; bytes: number } {
    const total = { entries: 0, bytes: 0 };
    for (const { context, nodes } of this.volumes) {
      const { history } = context;
      total.entries += nodes.length;
      for (const { life, version } of nodes) {
        const state = version?.state ?? (life?.type === "file" ? history.lastState(life) : null);
        if (!state) continue;
        const isSparse = withHoles && !state.map;
        total.bytes += Math.min(
          state.inode.size,
          isSparse ? state.inode.allocatedBytes(history.volume.blockSize) : Infinity,
        );
      }
    }
    return total;
  }

  /** Where the volumes keep their own structures. */
  metadata(): Range[] {
    const histories = this.volumes.map(({ context }) => context.history);
    return histories.flatMap((history) => metadataOf(history, histories).ranges);
  }

  *transactions(): Generator<JournalTransaction> {
    for (const { context, nodes } of this.volumes) {
      const places = new Map(nodes.toReversed().map((node) => [node.life, node]));
      yield* listJournal(context, (life) => {
        const node = places.get(life);
        return node ? decodeName(node.position.path + node.name) : life.number === ROOT_INODE ? "" : null;
      });
    }
  }

  /** Folder by folder. */
  *inTreeOrder(): Generator<Entry[]> {
    for (const { context, nodes } of this.volumes) for (const node of nodes) yield [describe(context, node)];
  }

  /** Folders first, then the rest in the order of the disk. The names of one file come together. */
  *inWritingOrder(): Generator<Entry[]> {
    for (const { context, nodes } of this.volumes) {
      const { history } = context;
      for (const node of nodes) if (node.type === "directory") yield [describe(context, node)];
      const files = nodes.filter(({ type }) => type !== "directory");
      const copies = Float64Array.from(files, ({ life, version }) => (life && !version ? life.shown : -1));
      const blocks = copies.map((copy, index) => {
        if (copy >= 0) return history.evidence.findings.inodes.firstBlock[history.lives.finding(copy)]!;
        return history.remnants.get(files[index]!.life!)?.map!.extents[0]?.physical ?? 0;
      });
      const order = Uint32Array.from(files.keys()).sort(
        (a, b) => blocks[a]! - blocks[b]! || copies[a]! - copies[b]! || a - b,
      );
      for (let at = 0; at < order.length;) {
        const copy = copies[order[at]!]!;
        const names = [describe(context, files[order[at++]!]!)];
        while (copy >= 0 && copies[order[at]!] === copy) names.push(describe(context, files[order[at++]!]!));
        yield names;
      }
    }
  }
}
