import { ROOT_INODE } from "../../format/ext/inode.js";
import { decodeName } from "../../format/name.js";
import type { Image } from "../../image/image.js";
import type { InodeFields } from "../../scan/inode-rules.js";
import { LargeMap } from "../../util/large-collections.js";
import type { Range } from "../../util/ranges.js";
import { metadataOf } from "../carve/free-space.js";
import type { DiskEvent } from "../disk-event.js";
import type { Entry } from "../entry.js";
import type { InodeCopy, Intrusion, RebuiltVolume } from "../rebuilt-volume.js";
import type { JournalTransaction } from "../transaction.js";
import { describe, type VolumeContext } from "./describe.js";
import type { History, State } from "./history/history.js";
import type { Life } from "./history/lives.js";
import { earlierVersions } from "./history/versions.js";
import { inodeCopies } from "./inode-copies.js";
import type { Node } from "./names/link.js";
import { listJournal } from "./transactions.js";
import { structureWrites } from "./verdicts/structure-writes.js";

/** A rebuilt ext2, ext3 or ext4 volume. */
export class ExtVolume implements RebuiltVolume<Life, State> {
  readonly number: number;
  readonly offset: number;
  readonly blockSize: number;
  readonly image: Image;
  readonly deletions: readonly DiskEvent[];
  format: DiskEvent | null = null;
  readonly #history: History;

  constructor(
    readonly context: VolumeContext,
    public nodes: Node[],
    private readonly allHistories: readonly History[],
  ) {
    this.#history = context.history;
    this.deletions = context.deletions.bursts.map(({ event }) => event);
    ({ number: this.number, offset: this.offset, blockSize: this.blockSize } = context.history.volume);
    this.image = context.history.evidence.reader.image;
  }

  describe(node: Node): Entry {
    return describe(this.context, this, node);
  }

  isSettled({ life }: Node): boolean {
    return life !== null && life.shown >= 0;
  }

  *inDiskOrder(files: readonly Node[]): Generator<Node[]> {
    const history = this.#history;

    const copies = Float64Array.from(files, ({ life, version }) => (life && !version ? life.shown : -1));
    const blocks = copies.map((copy, index) => {
      if (copy >= 0) return history.evidence.findings.inodes.firstBlock[history.lives.finding(copy)]!;
      return history.inferredStates.get(files[index]!.life!)?.map!.extents[0]?.physical ?? 0;
    });
    const order = Uint32Array.from(files.keys()).sort(
      (a, b) => blocks[a]! - blocks[b]! || copies[a]! - copies[b]! || a - b,
    );
    for (let at = 0; at < order.length;) {
      const copy = copies[order[at]!]!;
      const names = [files[order[at++]!]!];
      while (copy >= 0 && copies[order[at]!] === copy) names.push(files[order[at++]!]!);
      yield names;
    }
  }

  #stateOf({ life, version }: Node): State | null {
    return version?.state ?? (life && this.#history.lastState(life)) ?? null;
  }

  inodeOf(node: Node): InodeFields | null {
    const state = this.#stateOf(node);
    return state && state.copy >= 0 ? state.inode : null;
  }

  mostBytes(withHoles: boolean): number {
    const bytesOf = (state: State | null): number => {
      if (state?.life.type !== "file") return 0;
      const { inode } = state;
      return withHoles && !state.map ? Math.min(inode.size, inode.allocatedBytes(this.blockSize)) : inode.size;
    };
    // Inodes are read in the order of the disk, and not in that of their names.
    const history = this.#history;
    const { members } = history.volume;
    const names = new Uint32Array(members.finding.length);
    let total = 0;
    for (const node of this.nodes) {
      if (node.life && node.life.shown >= 0 && !node.version) names[node.life.shown]!++;
      else total += bytesOf(this.#stateOf(node));
    }
    for (const life of history.lives.all)
      if (names[life.shown]) total += names[life.shown]! * bytesOf(history.stateOf(life));
    return total;
  }

  versionsOf(life: Life): State[] {
    return earlierVersions(this.#history, life);
  }

  livesOf(number: number): readonly Life[] {
    return this.#history.lives.of(number);
  }

  copiesOf(life: Life): InodeCopy[] {
    return inodeCopies(this.#history, life);
  }

  generationOf(life: Life): number {
    return this.#history.lives.generationOf(life);
  }

  deletedAt(life: Life): number | null {
    return this.#history.lives.deletedAt(life);
  }

  lastUse({ shown }: Life): number {
    return shown >= 0 ? this.#history.lives.timeline.heldAt(shown) : 0;
  }

  metadata(): Range[] {
    return [...metadataOf(this.#history, this.allHistories).ranges];
  }

  intrusions(): Intrusion[] {
    const by = `volume ${this.number}`;
    const { claims } = this.context.ownership;
    return [
      { code: "overwritten-by-volume", by, within: structureWrites(this.#history) },
      {
        code: "overwritten-by-file",
        by,
        within: (start, end) => claims.within(start, end).filter(({ volume }) => volume === this.number),
      },
    ];
  }

  transactions(): Iterable<JournalTransaction> {
    const places = new LargeMap(this.nodes.toReversed().map((node) => [node.life, node]));
    return listJournal(this.context, (life) => {
      const node = places.get(life);
      return node ? decodeName(node.position.path + node.name) : life.number === ROOT_INODE ? "" : null;
    });
  }
}
