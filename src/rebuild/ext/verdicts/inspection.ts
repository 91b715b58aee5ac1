import { physicalBlock } from "../../../format/ext/block-map.js";
import { hasSuperblock, superblockBlock } from "../../../format/ext/geometry.js";
import { FIRST_USER_INODE } from "../../../format/ext/inode.js";
import type { Padding } from "../../../format/padding.js";
import type { Threads } from "../../../image/threads.js";
import { findingAt } from "../../../scan/findings.js";
import { countOf } from "../../../util/collections.js";
import { LargeMap, LargeSet } from "../../../util/large-collections.js";
import { Table } from "../../../util/table.js";
import { addressOf } from "../../../volume/evidence.js";
import { endOf, Place } from "../../../volume/volume.js";
import type { History, State } from "../history/history.js";
import type { Life } from "../history/lives.js";
import type { Link } from "../names/link.js";
import { adoptedByFsck } from "./adopted.js";
import type { Writer } from "./claims.js";
import { PADDINGS, paddingsOf } from "./last-blocks.js";
import { BlockFate, OverwrittenAreas, type Areas } from "./overwritten-areas.js";
import { writerOf, type Ownership } from "./ownership.js";
import { contentOf, isUnpaddedWriter, type UnpaddedFile } from "./padding-habit.js";

/** A block that is full, or ends in a few zeros, would pass for many files, so `clean` shows nothing. */
const FATES = { exact: BlockFate.survived, clean: null, short: BlockFate.short, blank: BlockFate.zeros };

/** genext2fs leaves the backup superblocks blank, and e2fsprogs then writes into them only the fields that change. */
const STRAY_BYTES = 32;

/** Looks at every block of a volume whose content is known beforehand, to see where the volume was overwritten. */
export class Inspection {
  readonly #blocks: OverwrittenAreas;
  /** The last states whose final block is not as the kernel left it. */
  readonly #paddings = new LargeMap<Life, Padding>();
  /** The files that e2fsck may have made out of stray copies of inodes. */
  adopted: ReadonlySet<Life> = new Set();
  #hasLostStructures = false;
  #isUnpaddedWriter = false;
  #areas: { live: Areas; deleted: Areas } | undefined;

  constructor(
    private readonly history: History,
    private readonly ownership: Ownership,
  ) {
    this.#blocks = new OverwrittenAreas(history.volume.blockSize);
  }

  /** Records whether a metadata block is still in its place. One that a known writer took is no news. */
  record(address: number, survived: boolean, writer: Writer, deleted = false): void {
    if (survived) this.#blocks.add(address, BlockFate.survived);
    else if (this.#isUnexplained(address, writer)) {
      this.#blocks.add(address, BlockFate.overwritten, deleted);
      this.#hasLostStructures = true;
    }
  }

  #isUnexplained(address: number, writer: Writer): boolean {
    const { evidence, volume } = this.history;
    const { image } = evidence.reader;
    if (!image.holds(address, volume.blockSize) || image.missingIn(address, address + volume.blockSize).length > 0)
      return false;
    return this.ownership.overwritten(writer, address, address + volume.blockSize).length === 0;
  }

  /** Call once, after the folders have recorded their blocks. */
  async run(threads: Threads, links: readonly Link[]): Promise<void> {
    this.adopted = adoptedByFsck(this.history, links);
    this.#inspectTables();
    this.#inspectSuperblocks();
    await this.#inspectFiles(threads, links);
    for (const { headers } of this.history.volume.journal.transactions) {
      for (const address of headers) this.#blocks.add(address, BlockFate.survived);
    }
    const later = this.ownership.volumesOver(this.history.volume);
    this.#areas = this.#blocks.areas(later.map((volume) => ({ start: volume.offset, end: endOf(volume) })));
  }

  areasFor(state: State): Areas {
    return state.isPresent ? this.#areas!.live : this.#areas!.deleted;
  }

  /** Undefined if there is nothing wrong with it. */
  paddingOf(life: Life): Padding | undefined {
    return this.#paddings.get(life);
  }

  /** A padding, or undefined if it is one that this volume's writer leaves anyway. */
  weighed(padding: Padding): Padding | undefined {
    return padding === "dirty" && this.#isUnpaddedWriter ? undefined : padding;
  }

  async #inspectFiles(threads: Threads, links: readonly Link[]): Promise<void> {
    const { history } = this;
    const { volume, lives } = history;
    const { blockSize } = volume;
    const lastBlocks = new Table({ address: Float64Array, used: Uint32Array, life: Uint32Array });
    lives.all.forEach((life, index) => {
      if (life.shown < 0 || life.type !== "file" || (life.number !== 0 && life.number < FIRST_USER_INODE)) return;
      const state = history.stateOf(life);
      const map = history.mapOf(state);
      const writer = writerOf(history, state);
      for (const { block } of map.nodes)
        if (!map.notOnDisk?.has(block)) this.record(addressOf(volume, block), true, writer);
      for (const block of state.isPresent ? (map.notOnDisk ?? []) : []) {
        if (!history.loggedCopy(block, state)) this.record(addressOf(volume, block), false, writer);
      }
      const { size } = state.inode;
      const last = physicalBlock(map, Math.floor((size - 1) / blockSize));
      if (size === 0 || last === 0 || state.inode.has("encrypted") || history.loggedCopy(last, state)) return;
      const address = addressOf(volume, last);
      if (this.#isUnexplained(address, writer))
        lastBlocks.push({ address, used: ((size - 1) % blockSize) + 1, life: index });
    });

    // In the order of the disk, which matters on one that spins.
    const sorted = lastBlocks.sortedBy("address");
    const paddings = await paddingsOf(threads, blockSize, sorted.address as Float64Array, sorted.used as Uint32Array);
    const unpadded = new LargeMap<Life, UnpaddedFile>();
    sorted.address.forEach((address, index) => {
      const life = lives.all[sorted.life[index]!]!;
      const used = sorted.used[index]!;
      const padding = PADDINGS[paddings[index]!]!;
      if (padding === "dirty") return void unpadded.set(life, { life, address, used, name: undefined });
      if (padding === "blank" || padding === "short") this.#paddings.set(life, padding);
      const fate = FATES[padding];
      if (fate !== null) this.#blocks.add(address, fate, life.deleted);
    });
    if (unpadded.size === 0) return;
    for (const { life, name } of links) if (life && unpadded.has(life)) unpadded.get(life)!.name = name;
    this.#weighUnpadded([...unpadded.values()], sorted.address.length);
  }

  #weighUnpadded(files: readonly UnpaddedFile[], tested: number): void {
    const contents = files.map((file) => contentOf(this.history, file));
    this.#isUnpaddedWriter = !this.#hasLostStructures && isUnpaddedWriter(contents, tested);
    files.forEach(({ life, address }, index) => {
      const content = contents[index]!;
      if (this.#isUnpaddedWriter && content !== "foreign") {
        if (content === "own") this.#blocks.add(address, BlockFate.survived);
        return;
      }
      this.#paddings.set(life, "dirty");
      if (content === "appended") return;
      const isProven = content === "foreign" && !this.#isUnpaddedWriter;
      this.#blocks.add(address, isProven ? BlockFate.overwritten : BlockFate.unpadded, life.deleted);
    });
  }

  /** An inode that is known from the journal alone should be in its table too. */
  #inspectTables(): void {
    const { history } = this;
    const { volume, lives, evidence } = history;
    const { members, model, blockSize, offset } = volume;
    const blockOf = (address: number): number => address - ((address - offset) % blockSize);
    const surviving = new LargeSet<number>();
    members.place.forEach((place, copy) => {
      if (place === Place.table) surviving.add(blockOf(evidence.address(members.finding[copy]!)));
    });
    for (const address of surviving) this.#blocks.add(address, BlockFate.survived);
    const seen = new LargeSet<number>();
    for (const life of lives.all) {
      // Where the model is wrong about a table, the inode itself shows that it survived.
      if (life.copies.some((copy) => members.place[copy] === Place.table)) continue;
      const address = blockOf(offset + (model?.positionOf(life.number) ?? NaN));
      if (Number.isNaN(address) || surviving.has(address) || seen.has(address)) continue;
      seen.add(address);
      this.#recordMissing(address, writerOf(history, { life, heldAt: Infinity }));
    }
  }

  #inspectSuperblocks(): void {
    const { volume, evidence } = this.history;
    const { model } = volume;
    if (!model || !volume.superblock) return;
    const writer = { era: volume.recency, time: Infinity, volume: volume.number, life: 0, inode: 0 };
    for (let group = 1; group < model.groups; group++) {
      const address = addressOf(volume, superblockBlock(model.geometry, group));
      if (address - volume.offset >= evidence.bytesFrom(volume.offset)) break;
      if (!hasSuperblock(model.geometry, group)) continue;
      if (findingAt(evidence.findings.superblocks, address) < 0) this.#recordMissing(address, writer);
    }
  }

  /** Zeros here can be a block that was never written, or a superblock that someone wiped on its own. */
  #recordMissing(address: number, writer: Writer): void {
    const { evidence, volume } = this.history;
    const filled = countOf(evidence.reader.view(address, volume.blockSize), (byte) => byte !== 0);
    if (filled > STRAY_BYTES) this.record(address, false, writer);
  }
}
