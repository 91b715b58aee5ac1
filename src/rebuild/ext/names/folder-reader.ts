import { LargeMap, LargeSet } from "../../../util/large-collections.js";
import { entriesAmidDamage, slackEntries } from "../../../format/ext/directory-slack.js";
import {
  ownerOfDirectoryBlock,
  parseDirectoryBlock,
  parseInlineDirectory,
  type DirectoryBlock,
  type DirectoryEntry,
} from "../../../format/ext/directory.js";
import { addTo, groupBy } from "../../../util/collections.js";
import { Budget } from "../../../util/limits.js";
import { addressOf } from "../../../volume/evidence.js";
import type { BlockCopy, History, State } from "../history/history.js";
import type { Life } from "../history/lives.js";
import type { Inspection } from "../verdicts/inspection.js";
import { distinctStates, writerOf, type Ownership } from "../verdicts/ownership.js";

/** What one block of a folder listed at one time. */
export interface FolderSnapshot {
  folder: Life;
  block: DirectoryBlock;
  /** Infinity for the present, and null if the time is not known. */
  time: number | null;
  /** The deleted entries that are left between the others. */
  slack?: DirectoryEntry[];
  /** It is a copy in the journal, and a later one survives or may. */
  isOld?: boolean;
}

/** A folder of 2 GiB, the most without large_dir, in blocks of 1 KiB. */
const MAX_FOLDER_BLOCKS = 2 ** 21;
/** Blocks that folders name and that list nothing, on top of one for each block of the image. */
const MAX_SPARE_MISSES = 2 ** 16;
/** Blocks of folders as they once were. The journal can hold a large folder's inode many times over. */
const MAX_FORMER_BLOCKS = 2 ** 23;

/** Reads the folders of one volume through their inodes. */
export class FolderReader {
  /** The addresses of the blocks that were read as some folder's present ones. */
  readonly used = new LargeSet<number>();
  /** The folders that have lost a block. */
  readonly incomplete = new LargeSet<Life>();
  /** For blocks with no checksum: the folders that have had each block number. */
  readonly #holders = new LargeMap<number, State[]>();
  readonly #bySeed = new LargeMap<number, Life>();
  readonly #misses: Budget;
  readonly #formerBlocks = new Budget(MAX_FORMER_BLOCKS);

  constructor(
    readonly history: History,
    private readonly ownership: Ownership,
    private readonly inspection: Inspection,
  ) {
    this.#misses = new Budget(MAX_SPARE_MISSES + history.evidence.reader.image.size / history.volume.blockSize);
  }

  /** The snapshots of live folders as they are now, and all those of inline folders. */
  *read(): Generator<FolderSnapshot> {
    const { history } = this;
    for (const folder of history.lives.all) {
      if (folder.type !== "directory") continue;
      const seed = history.seedOf(folder);
      for (const one of history.seedsOf(folder)) this.#bySeed.set(one, folder);
      const changes = folder.deleted ? undefined : history.lives.fastReplay.names(folder.number);
      for (const snapshot of this.#snapshotsOf(folder, seed)) {
        if (!changes?.size || snapshot.time !== Infinity) {
          yield snapshot;
          continue;
        }
        const { block } = snapshot;
        const byChange = groupBy(block.entries, ({ name }) => changes.has(name));
        const lastCommit = history.volume.journal.transactions.findLast(({ committed }) => committed)!;
        yield { ...snapshot, block: { ...block, entries: byChange.get(false) ?? [] } };
        yield {
          folder,
          block: { ...block, entries: byChange.get(true) ?? [] },
          time: history.lives.timeline.timeOf(lastCommit),
        };
      }
      const added = [...(changes?.values() ?? [])].filter((entry) => entry !== null);
      if (added.length > 0) yield { folder, block: { self: 0, parent: 0, entries: added }, time: Infinity };
    }
  }

  *#snapshotsOf(folder: Life, seed: number | null): Generator<FolderSnapshot> {
    for (const known of distinctStates(this.history, folder)) {
      const state = known.inode.has("inlineData") ? known : this.history.beforeFastCommits(known);
      if (state?.inode.has("inlineData"))
        yield { folder, block: parseInlineDirectory(state.inode, folder.number), time: state.heldAt };
      else if (state && (state.isPresent || seed === null)) yield* this.#readState(state, seed);
    }
  }

  *#readState(state: State, seed: number | null): Generator<FolderSnapshot> {
    const { history } = this;
    const { blockSize } = history.volume;
    const map = history.mapOf(state);
    if (state.isPresent && map.lost.length > 0) this.incomplete.add(state.life);
    const blockCount = Math.min(MAX_FOLDER_BLOCKS, Math.ceil(state.inode.size / blockSize));
    for (const { logical, physical, length, unwritten } of map.extents) {
      const readable = Math.floor(history.evidence.bytesFrom(history.volume.offset) / blockSize - physical);
      const logged = history.volume.journal.homesIn(physical, physical + length).length;
      const count = unwritten ? 0 : Math.min(length, blockCount - logical);
      // Past the end of the image only the journal can help.
      const reachable = logged > 0 ? count : Math.min(count, readable);
      if (state.isPresent && reachable < count) this.incomplete.add(state.life);
      for (let step = 0; step < reachable; step++) {
        if (seed === null) addTo(this.#holders, physical + step, state);
        const snapshot = state.isPresent ? this.#readBlock(state, physical + step, logical + step === 0, seed) : null;
        if (snapshot) yield snapshot;
        if (!state.isPresent && !this.#formerBlocks.spend()) return;
        // From here on a folder is read only up to its first bad block, which costs a sound one nothing.
        if (state.isPresent && !snapshot?.slack && !this.#misses.spend()) return;
      }
    }
  }

  #readBlock(state: State, home: number, isFirst: boolean, seed: number | null): FolderSnapshot | null {
    const { history } = this;
    const writer = writerOf(history, state);
    const parse = (copy: BlockCopy): { copy: BlockCopy; block: DirectoryBlock; isOwn: boolean }[] => {
      const bytes = history.read(copy);
      const block = this.used.has(copy.address) ? null : parseDirectoryBlock(bytes);
      if (!block || block.self !== (isFirst ? state.life.number : 0)) return [];
      const isOwn = seed !== null && ownerOfDirectoryBlock(bytes) === seed;
      const isTaken =
        !isOwn &&
        !copy.logged &&
        this.ownership.overwritten(writer, copy.address, copy.address + bytes.length).length > 0;
      return isTaken ? [] : [{ copy, block, isOwn }];
    };
    const copies = history.copiesOf(home, state);
    // Most blocks are whole, and then the older copies need not be read.
    const best = parse(copies[0]!);
    const readable = best[0] && (best[0].isOwn || seed === null) ? best : copies.flatMap(parse);
    const found = readable.find(({ isOwn }) => isOwn) ?? readable.find(({ copy }) => seed === null || !copy.logged);
    const address = addressOf(history.volume, home);
    // A logged block that is not on the disk may just not have been written back yet.
    if (!copies[0]!.logged)
      this.inspection.record(
        address,
        readable.some(({ copy }) => !copy.logged),
        writer,
      );
    if (!found || found.copy.isStandIn) this.incomplete.add(state.life);
    if (!found || found.copy.isStandIn) {
      const { reader } = history.evidence;
      const { blockSize } = history.volume;
      if (reader.image.missingIn(address, address + blockSize).length === 0) return null;
      // The rest of a block that has lost a sector is still this folder's, unless something took the block since.
      const isTaken = this.ownership.overwritten(writer, address, address + blockSize).length > 0;
      const entries = isTaken ? [] : entriesAmidDamage(reader.bytes(address, blockSize));
      return { folder: state.life, block: { self: 0, parent: 0, entries }, time: Infinity };
    }
    this.used.add(found.copy.address);
    return { folder: state.life, block: found.block, time: Infinity, slack: slackEntries(history.read(found.copy)) };
  }

  /** The folder that a directory finding is a block of, if an inode of this volume says so. */
  folderOf(finding: number): Life | undefined {
    const { evidence, volume, lives } = this.history;
    const { address, owner, self } = evidence.findings.directories;
    if (volume.seed !== null) return this.#bySeed.get(owner[finding]!);
    const logged = volume.journal.blockAt(address[finding]!);
    const holders = this.#holders.get(logged?.home ?? (address[finding]! - volume.offset) / volume.blockSize) ?? [];
    const time = logged ? lives.timeline.timeOf(logged.transaction) : Infinity;
    const isOwn = (state: State): boolean => {
      if (self[finding] !== 0 && self[finding] !== state.life.number) return false;
      if (logged) return logged.transaction.sequence <= state.until || state.heldAt >= time;
      return (
        this.ownership.overwritten(writerOf(this.history, state), address[finding]!, address[finding]! + 1).length === 0
      );
    };
    const candidates = holders.filter(isOwn).sort((a, b) => a.heldAt - b.heldAt);
    const chosen = logged ? candidates.find(({ life }) => (lives.createdAt(life) ?? 0) <= time) : candidates.at(-1);
    return chosen?.life;
  }
}
