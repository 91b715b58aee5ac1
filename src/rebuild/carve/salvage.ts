import { isZero } from "../../format/bytes.js";
import { extensionFor, HEAD_SIZE, startsFormat, TYPE_SAMPLE_SIZE, walkContent } from "../../format/content/detect.js";
import { mappedBlocks, type BlockMap } from "../../format/ext/block-map.js";
import { Inode, ROOT_INODE } from "../../format/ext/inode.js";
import { Budget } from "../../util/limits.js";
import { watchHeap } from "../../util/memory.js";
import { RangeSet, totalLength, type Range } from "../../util/ranges.js";
import { addressOf } from "../../volume/evidence.js";
import { formerSizeOf, isNumbered, knownSizeOf } from "../../volume/volume.js";
import { contentBytes, RunContent } from "../content/read.js";
import type { FormatCheck } from "../entry.js";
import type { History } from "../ext/history/history.js";
import { inferredState, sizeByPadding } from "../ext/history/inferred-states.js";
import type { Life } from "../ext/history/lives.js";
import type { Link } from "../ext/names/link.js";
import { Naming } from "../ext/names/naming.js";
import type { Ownership } from "../ext/verdicts/ownership.js";
import type { Workers } from "../file-system.js";
import { carve } from "./carver.js";
import { freeStretches, metadataOf } from "./free-space.js";
import { orphanExtentMaps } from "./orphan-extents.js";
import { orphanPointerMaps } from "./orphan-pointers.js";
import { checkOf } from "./piece.js";

/** A file that has neither an inode nor a name. */
export interface Salvaged {
  life: Life;
  address: number;
  extension: string;
}

/** A regular file's inode with nothing else in it. */
const BLANK_INODE = new Inode(Uint8Array.from({ length: 128 }, (_, at) => (at === 1 ? 0x80 : 0)));

/** Whether the evidence shows files that have lost their inodes. */
export function hasLostFiles(history: History, links: readonly Link[]): boolean {
  const { lives, volume } = history;
  const isLost = (life: Life | null): boolean => !life || (life.shown < 0 && !history.inferredStates.has(life));
  return (
    !isNumbered(volume) ||
    formerSizeOf(volume) !== null ||
    links.some(({ life, type }) => (type === "file" || type === null) && isLost(life)) ||
    lives.all.some((life) => life.type === "file" && isLost(life))
  );
}

/** Whether a file of a known format starts within some content, behind the padding of another. */
function holdsOtherFiles({ evidence, volume }: History, content: readonly Range[]): boolean {
  const { reader } = evidence;
  return content.some(({ start, end }, index) => {
    for (let at = index === 0 ? start + volume.blockSize : start; at < end; at += volume.blockSize)
      if (isZero(reader.view(at - 4, 4)) && startsFormat(reader.view(at, HEAD_SIZE))) return true;
    return false;
  });
}

/** Whether every file that was live is known with its blocks, so that whatever else is found was deleted. */
export function isAccountedFor({ volume, lives }: History, { links, orphans }: Naming): boolean {
  if (!isNumbered(volume) || !lives.present(ROOT_INODE) || orphans.incomplete.size > 0) return false;
  return links.every(({ life, deleted }) => deleted || (life !== null && life.shown >= 0));
}

/** Finds the files that no inode leads to, in what the inodes of all volumes leave unexplained. */
export class Salvage {
  /** The content of what was salvaged, and the areas that were searched. */
  #taken: Range[] = [];
  #searched: Range[] = [];

  constructor(
    private readonly histories: readonly History[],
    private readonly ownership: Ownership,
    private readonly room: Budget,
    private readonly workers: Workers,
  ) {}

  /** Finds where a file with a map really ends, by its format if it has one. True if its checksums prove all of it. */
  async settle(history: History, life: Life, map: BlockMap, basis: Inode, heldAt: number): Promise<boolean> {
    const { image } = history.evidence.reader;
    const { blockSize } = history.volume;
    const padded = sizeByPadding(history, map);
    const whole = Math.ceil(padded / blockSize) * blockSize;
    const state = inferredState(life, basis, map, whole, heldAt);
    const walk = await walkContent(new RunContent(image, history.runsOf(state, map), whole));
    const isWhole = walk?.complete === true && walk.length >= padded - blockSize && walk.length > whole - blockSize;
    const size = isWhole ? Math.max(walk.length, padded) : padded;
    history.inferredStates.set(life, { ...inferredState(life, basis, map, size, heldAt), check: checkOf(walk) });
    return isWhole && walk.checksums === "passed";
  }

  async run(history: History, isDeleted: boolean): Promise<Salvaged[]> {
    const { volume, evidence } = history;
    const bounds = evidence.boundsAt(volume.offset);
    const next = this.histories.find(
      (other) => other.volume.offset > volume.offset && other.volume.recency < volume.recency,
    );
    const size = formerSizeOf(volume) ?? knownSizeOf(volume);
    const area = {
      start: Math.max(bounds.start, volume.offset),
      end: Math.min(bounds.end, size ? volume.offset + size : (next?.volume.offset ?? Infinity)),
    };
    const metadata = metadataOf(history, this.histories);
    const salvaged = await this.#fromMaps(history, area, metadata, isDeleted);

    const owned = new RangeSet([...this.#taken, ...this.#searched]);
    this.#searched.push(area);
    const stretches = [...freeStretches(history, area, this.ownership, owned, metadata)];
    for (const { runs, size: length, check, extension } of await carve(stretches, volume.blockSize, this.workers)) {
      const extents = runs.map((run) => ({
        logical: run.offset / volume.blockSize,
        physical: (run.address - volume.offset) / volume.blockSize,
        length: Math.ceil(run.length / volume.blockSize),
        unwritten: false,
      }));
      const life = this.#add(history, { extents, nodes: [], lost: [] }, length, check, isDeleted);
      salvaged.push({ life, address: runs[0]!.address, extension });
    }
    return salvaged;
  }

  #add(history: History, map: BlockMap, size: number, check: FormatCheck, deleted: boolean): Life {
    const life: Life = {
      number: 0,
      type: "file",
      copies: [],
      shown: -1,
      deleted,
      isUnsure: !deleted,
      named: 0,
    };
    history.inferredStates.set(life, { ...inferredState(life, BLANK_INODE, map, size, 0), check });
    return life;
  }

  async #fromMaps(history: History, area: Range, metadata: RangeSet, isDeleted: boolean): Promise<Salvaged[]> {
    const { volume, evidence, lives } = history;
    const { blockSize } = volume;
    const earlier = new RangeSet(this.#taken);
    const isUnclaimed = (address: number): boolean =>
      address >= area.start &&
      address < area.end &&
      !earlier.touches(address) &&
      !evidence.mayBeLogged(address, blockSize) &&
      this.ownership.claims.within(address, address + 1).length === 0;
    const seeds = new Set(evidence.findings.extentBlocks.owner);
    const isOwner = (life: Life): boolean => life.type === "file" && seeds.has(history.seedOf(life) ?? -1);
    const owners = new Map(
      (seeds.size > 0 ? lives.all.filter(isOwner) : []).map((life) => [history.seedOf(life), life]),
    );
    const pointerMaps = volume.checksummed
      ? []
      : orphanPointerMaps(history, (address) => isUnclaimed(address) && !metadata.touches(address));
    const salvaged: Salvaged[] = [];
    const orphans = [...orphanExtentMaps(history, isUnclaimed), ...pointerMaps.map((map) => ({ map, owner: 0 }))];
    const starts = new Set<number>();
    // A shorter map that starts where a longer one does is an earlier state of it.
    for (const { map, owner } of orphans.sort((a, b) => mappedBlocks(b.map) - mappedBlocks(a.map))) {
      const rangeOf = (block: number, count = 1): Range => ({
        start: addressOf(volume, block),
        end: addressOf(volume, block + count),
      });
      const content = map.extents
        .filter(({ unwritten }) => !unwritten)
        .map(({ physical, length }) => rangeOf(physical, length));
      const known = owners.get(owner);
      // The stale map of a file that is recovered anyway, or the map of a folder or a journal.
      const claimed = totalLength(content.flatMap(({ start, end }) => this.ownership.claims.within(start, end)));
      if (content.length === 0 || (known && history.lastState(known)) || 2 * claimed > mappedBlocks(map) * blockSize)
        continue;
      if (
        metadata.touches(content[0]!.start) ||
        content.slice(0, 2).every(({ start }) => isZero(evidence.reader.bytes(start, blockSize)))
      )
        continue;
      for (const { block } of map.nodes) this.#taken.push(rangeOf(block));
      if (starts.has(content[0]!.start)) continue;
      watchHeap();
      if (!this.room.take(totalLength(content))) continue;
      starts.add(content[0]!.start);

      const life = known ?? this.#add(history, map, 0, "none", isDeleted);
      const isProven = await this.settle(
        history,
        life,
        map,
        known ? lives.inode(known.copies.at(-1)!) : BLANK_INODE,
        0,
      );
      const state = history.lastState(life)!;
      const isSound = claimed === 0 && (isProven || (state.check !== "failed" && !holdsOtherFiles(history, content)));
      // A stale map leaves its blocks to the carver, since later files have some of them.
      if (isSound) for (const range of content) this.#taken.push(range);
      if (known) continue;
      const head = contentBytes(
        evidence.reader.image,
        history.runsOf(state, map),
        Math.min(state.inode.size, TYPE_SAMPLE_SIZE),
      );
      salvaged.push({ life, address: content[0]!.start, extension: await extensionFor(head) });
    }
    return salvaged;
  }
}
