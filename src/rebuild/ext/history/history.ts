import { type BlockMap, holesOf, mappedBlocks, readBlockMap } from "../../../format/ext/block-map.js";
import { ownerSeed } from "../../../format/ext/checksum.js";
import { ownerOfExtentBlock, parseExtentRoot } from "../../../format/ext/extent.js";
import { type Inode, JOURNAL_INODE, toSeconds } from "../../../format/ext/inode.js";
import { parseInodeXattrs, parseXattrBlock, type StoredXattr } from "../../../format/ext/xattr.js";
import { findingAt } from "../../../scan/findings.js";
import { lazy } from "../../../util/collections.js";
import { LargeMap } from "../../../util/large-collections.js";
import { Budget } from "../../../util/limits.js";
import { RangeSet } from "../../../util/ranges.js";
import { addressOf, type Evidence } from "../../../volume/evidence.js";
import type { LoggedBlock } from "../../../volume/journal/transactions.js";
import { sizeOf, type Volume } from "../../../volume/volume.js";
import { contentBytes } from "../../content/read.js";
import type { FormatCheck, Run } from "../../entry.js";
import type { ReasonCode } from "../../reasons.js";
import { BoundedMaps, type ExtentBudgets } from "./bounded-maps.js";
import { bridgedMap } from "./bridged-map.js";
import { type Life, Lives } from "./lives.js";

/** A life as it was at one time. */
export interface State {
  life: Life;
  copy: number;
  inode: Inode;
  /** Nothing has changed since. */
  isPresent: boolean;
  /** The last transaction through which it is known to have held. */
  until: number;
  /** A time at which it held, for telling who wrote a block last. */
  heldAt: number;
  /** A map that was pieced together, for a file whose inode has none. Its size was then inferred too. */
  map?: BlockMap;
  check?: FormatCheck;
  /** The extents of its map are pieces that its format showed to belong together. */
  isJoined?: boolean;
}

/** One of the places where a block can be read. */
export interface BlockCopy {
  address: number;
  /** Undefined for the block on the disk. */
  logged?: LoggedBlock;
  /** It is from before or after the state that it is wanted for. */
  isStandIn: boolean;
}

export interface StateMap extends BlockMap {
  doubts: ReasonCode[];
  /** The blocks of the map that were not to be had from the disk. */
  notOnDisk: Set<number> | null;
}

function addRun(runs: Run[], offset: number, length: number, address: number, escaped: boolean): void {
  if (length <= 0) return;
  const last = runs.length > 0 ? runs[runs.length - 1]! : null;
  if (escaped) runs.push({ offset, length, address, escaped });
  else if (last && last.offset + last.length === offset && last.address + last.length === address)
    last.length += length;
  else runs.push({ offset, length, address });
}

/** A volume through time: its lives, and its blocks as they were when a given inode was written. */
export class History {
  readonly lives: Lives;
  /** The states of files that no copy of an inode shows whole. */
  readonly inferredStates = new LargeMap<Life, State>();
  readonly #blockLimit: number;
  readonly maps: BoundedMaps;
  readonly xattrBudget: Budget;

  constructor(
    readonly evidence: Evidence,
    readonly volume: Volume,
    budgets: ExtentBudgets,
  ) {
    this.maps = new BoundedMaps(evidence.reader.image, volume, budgets);
    this.xattrBudget = evidence.budget("xattrBytes");
    this.lives = new Lives(evidence, volume);
    const bytes = Math.max(sizeOf(volume) ?? 0, evidence.bytesFrom(volume.offset));
    // Without a superblock the image may be any part of the volume.
    this.#blockLimit = Math.min(2 ** 32, ((volume.superblock ? 1 : 16) * bytes) / volume.blockSize);
  }

  /** Where the journal lies. Undefined if its inode is gone. */
  readonly journalMap = lazy(() => {
    const journal = this.lives.of(JOURNAL_INODE).findLast(({ shown }) => shown >= 0);
    return journal && this.mapOf(this.stateOf(journal));
  });

  readonly journalBlocks = lazy(
    () =>
      new RangeSet(
        this.journalMap()?.extents.map(({ physical, length }) => ({ start: physical, end: physical + length })),
      ),
  );

  /** The last state in which a life was whole, or null if none is known. */
  lastState(life: Life): State | null {
    return life.shown >= 0 ? this.stateOf(life) : (this.inferredStates.get(life) ?? null);
  }

  /** What the blocks on the disk go with: the last copy before any fast commit. Null if the life began in one. */
  beforeFastCommits(state: State): State | null {
    const { timeline } = this.lives;
    if (!timeline.isFast(state.copy)) return state;
    const copy = state.life.copies.findLast((one) => !timeline.isFast(one));
    return copy === undefined ? null : { ...state, copy, inode: this.lives.inode(copy) };
  }

  stateOf(life: Life, copy = life.shown): State {
    const { timeline } = this.lives;
    const isPresent = !life.deleted && copy === life.shown;
    const inode = this.lives.inode(copy);
    if (isPresent) return { life, copy, inode, isPresent, until: Infinity, heldAt: Infinity };
    const sequence = timeline.transactionOf(copy)?.sequence;
    const next = this.lives.nextCopy(copy);
    const nextSequence = next === undefined ? undefined : timeline.transactionOf(next)?.sequence;
    const isLastOnDisk = next === undefined && timeline.isInTable(copy);
    const until = nextSequence !== undefined ? nextSequence - 1 : isLastOnDisk ? Infinity : (sequence ?? -Infinity);
    const heldAt = Math.max(timeline.heldAt(copy), isLastOnDisk ? (this.lives.deletedAt(life) ?? 0) : 0);
    return { life, copy, inode, isPresent, until, heldAt };
  }

  /** The seed of the checksums in a life's blocks, or null. */
  seedOf(life: Life): number | null {
    const { seed } = this.volume;
    return seed === null || life.number === 0 ? null : ownerSeed(seed, life.number, this.lives.generationOf(life));
  }

  /** The same, with the seeds that its blocks had before tune2fs changed them. */
  seedsOf(life: Life): number[] {
    const seed = this.seedOf(life);
    const former = this.volume.formerSeeds.map((old) => ownerSeed(old, life.number, this.lives.generationOf(life)));
    return seed === null ? [] : [seed, ...former];
  }

  /** The journal's copy of a block, if that and not the disk has the block as it was in a state. */
  loggedCopy(home: number, state: State): LoggedBlock | undefined {
    if (state.map) return undefined;
    const { journal } = this.volume;
    const { timeline } = this.lives;
    const copy = journal
      .copiesOf(home)
      .findLast(({ transaction }) => transaction.sequence <= state.until && timeline.tookEffect(transaction));
    if (!copy || journal.isRevoked(copy, state.until)) return undefined;
    return state.until < Infinity || timeline.isReplayed(copy.transaction) ? copy : undefined;
  }

  /** Where to look for a metadata block as it was in a state, best first. */
  copiesOf(home: number, state: State): BlockCopy[] {
    const disk = { address: addressOf(this.volume, home), isStandIn: false };
    const all = this.volume.journal.copiesOf(home);
    if (all.length === 0) return [disk];
    const best = this.loggedCopy(home, state);
    const later = all.filter(({ transaction }) => transaction.sequence > state.until);
    const earlier = all.filter((copy) => copy !== best && copy.transaction.sequence <= state.until).reverse();
    const toCopy = (logged: LoggedBlock): BlockCopy => ({
      address: logged.address,
      logged,
      // The last copy of all is what the disk would hold, were it whole.
      isStandIn: logged !== best && !(state.isPresent && logged === all.at(-1)),
    });
    return [...(best ? [toCopy(best)] : []), disk, ...later.map(toCopy), ...earlier.map(toCopy)];
  }

  read({ address, logged }: BlockCopy): Buffer {
    const { reader } = this.evidence;
    const length = this.volume.blockSize;
    if (!logged?.escaped) return reader.bytes(address, length);
    return contentBytes(reader.image, [{ offset: 0, length, address, escaped: true }], length);
  }

  mapOf(state: State): StateMap {
    const { inode } = state;
    if (state.map)
      return {
        ...state.map,
        doubts: [state.map.nodes.length > 0 ? "size-inferred" : state.isJoined ? "joined" : "carved"],
        notOnDisk: null,
      };
    const root = inode.has("extents") && inode.mapsBlocks ? parseExtentRoot(inode) : null;
    if (root?.depth === 0) return { extents: root.extents, nodes: [], lost: [], doubts: [], notOnDisk: null };
    // A fast commit logs the root of an extent tree, but only the changes to the blocks below it.
    if (this.lives.timeline.isFast(state.copy) && root) {
      const before = this.beforeFastCommits(state);
      const map = before ? this.mapOf(before) : { extents: [], nodes: [], lost: [], doubts: [], notOnDisk: null };
      return { ...map, ...this.lives.fastReplay.map(state.life.number, map) };
    }
    const { blockSize } = this.volume;
    const doubts: ReasonCode[] = [];
    let notOnDisk: Set<number> | null = null;
    const find = <Parsed>(block: number, parse: (bytes: Uint8Array) => Parsed | null): Parsed | null => {
      const seeds = inode.has("extents") ? this.seedsOf(state.life) : [];
      const readable = this.copiesOf(block, state).flatMap((copy) => {
        const bytes = this.read(copy);
        const parsed = parse(bytes);
        return parsed === null
          ? []
          : [{ copy, parsed, isOwn: seeds.length === 0 || seeds.includes(ownerOfExtentBlock(bytes)!) }];
      });
      // A block that fails its checksum may be a live file's own with a flipped bit. Any other file's was reused.
      const found = readable.find(({ isOwn }) => isOwn) ?? (state.isPresent ? readable[0] : undefined);
      if (!readable.some(({ copy, isOwn }) => isOwn && !copy.logged) || found?.copy.logged)
        (notOnDisk ??= new Set()).add(block);
      if (found && !found.isOwn) doubts.push("map-checksum");
      if (found?.copy.isStandIn) doubts.push("older-map");
      return found?.parsed ?? null;
    };
    const read = (mayRead: (block: number) => boolean, takesEmptyLists: boolean): BlockMap => {
      [doubts.length, notOnDisk] = [0, null];
      return readBlockMap(inode, {
        blockSize,
        blockLimit: this.#blockLimit,
        takesEmptyLists,
        find: (block, parse) => (mayRead(block) ? find(block, parse) : null),
      });
    };
    // In an indirect block, a wiped pointer looks like a hole. Only the inode's count of blocks gives it away.
    const isShort = (map: BlockMap): boolean =>
      !inode.has("extents") && map.nodes.length > 0 && mappedBlocks(map) < this.#chargedBlocks(state);
    const map = this.maps.read(state.copy, state.copy === state.life.shown, (mayRead) => {
      const plain = read(mayRead, true);
      return isShort(plain) ? read(mayRead, false) : plain;
    });
    if (!map)
      return { extents: [], nodes: [], lost: [{ start: 0, end: 2 ** 32 }], doubts: ["map-too-large"], notOnDisk: null };
    if (map.lost.length === 0 && isShort(map)) map.lost = holesOf(map, Math.ceil(inode.size / blockSize));
    const bridged = bridgedMap(map, inode, this.evidence, this.volume);
    if (bridged) doubts.push("map-bridged");
    const { extents, nodes, lost } = bridged ?? map;
    return { extents, nodes, lost, doubts, notOnDisk };
  }

  /** The attributes in a state's xattr block, or null if that is gone. */
  blockXattrs(state: State): StoredXattr[] | null {
    if (state.inode.xattrBlock === 0) return [];
    for (const copy of this.copiesOf(state.inode.xattrBlock, state)) {
      const xattrs = parseXattrBlock(this.read(copy));
      if (xattrs) return xattrs;
    }
    return null;
  }

  /** The blocks that an inode is charged for its content and its map. `i_blocks` counts those of its attributes too. */
  #chargedBlocks(state: State): number {
    const { blockSize } = this.volume;
    const { inode } = state;
    const values = [...parseInodeXattrs(inode), ...(this.blockXattrs(state) ?? [])].filter(
      ({ valueInode }) => valueInode !== 0,
    );
    const ofXattrs = values.reduce((sum, { size }) => sum + Math.ceil(size / blockSize), inode.xattrBlock ? 1 : 0);
    return inode.allocatedBytes(blockSize) / blockSize - ofXattrs;
  }

  /** Where a state's content lies, up to `size`. Under data=journal some of it is in the journal. */
  runsOf(state: State, map: BlockMap, size = state.inode.size): Run[] {
    const { blockSize, journal } = this.volume;
    const runs: Run[] = [];
    for (const { logical, physical, length, unwritten } of map.extents) {
      if (unwritten) continue;
      let done = 0;
      const add = (blocks: number, address: number, escaped = false): void => {
        addRun(
          runs,
          (logical + done) * blockSize,
          Math.min(blocks * blockSize, size - (logical + done) * blockSize),
          address,
          escaped,
        );
        done += blocks;
      };
      for (const home of journal.homesIn(physical, physical + length)) {
        const copy = this.loggedCopy(home, state);
        if (!copy || !this.#isContentOf(state, copy)) continue;
        add(home - physical - done, addressOf(this.volume, physical + done));
        add(1, copy.address, copy.escaped);
      }
      add(length - done, addressOf(this.volume, physical + done));
    }
    return runs;
  }

  /** A revoke record can be lost, so a copy from before the file existed, or of a folder's block, is never used. */
  #isContentOf({ life, inode, copy: own }: State, copy: LoggedBlock): boolean {
    const { findings } = this.evidence;
    const { timeline } = this.lives;
    if (life.type === "directory") return true;
    if (findingAt(findings.directories, copy.address) >= 0 || findingAt(findings.extentBlocks, copy.address) >= 0)
      return false;
    // A later mount may have written the file with no data=journal. By then the disk had all that the journal held.
    const since = timeline.transactionOf(own)?.sequence ?? -Infinity;
    const isWrittenSince = toSeconds(inode.mtime) > timeline.timeOf(copy.transaction);
    if (isWrittenSince && this.volume.journal.hasGap(copy.transaction.sequence, since)) return false;
    const first = life.copies.find((one) => timeline.transactionOf(one));
    const firstLogged = first === undefined ? undefined : timeline.transactionOf(first);
    return (
      timeline.isReplayed(copy.transaction) ||
      (firstLogged !== undefined && copy.transaction.sequence >= firstLogged.sequence)
    );
  }
}
