import { isZero } from "../../format/bytes.js";
import { extensionFor, HEAD_SIZE, startsFormat, TYPE_SAMPLE_SIZE, walkContent } from "../../format/content/detect.js";
import { hasKnownSignature } from "../../format/content/signatures.js";
import { mappedBlocks, type BlockMap } from "../../format/ext/block-map.js";
import { Inode } from "../../format/ext/inode.js";
import { addTo } from "../../util/collections.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import { Budget } from "../../util/limits.js";
import { watchHeap } from "../../util/memory.js";
import { RangeSet, totalLength, type Range } from "../../util/ranges.js";
import { addressOf, keyOf } from "../../volume/evidence.js";
import { formerSizeOf, knownSizeOf } from "../../volume/volume.js";
import { contentBytes, RunContent } from "../content/read.js";
import type { FormatCheck } from "../entry.js";
import type { History } from "../ext/history/history.js";
import { inferredState, sizeByPadding } from "../ext/history/inferred-states.js";
import type { Life } from "../ext/history/lives.js";
import type { Ownership } from "../ext/verdicts/ownership.js";
import type { Workers } from "../file-system.js";
import { carve } from "./carver.js";
import { withJoins } from "./fragments/join.js";
import { freeStretches, metadataOf } from "./free-space.js";
import { ownerAt, type LostFiles } from "./lost-files.js";
import { orphanExtentMaps } from "./orphan-extents.js";
import { orphanPointerMaps } from "./orphan-pointers.js";
import { checkOf, type Stretch } from "./piece.js";

/** A file that has neither an inode nor a name. */
export interface Salvaged {
  life: Life;
  address: number;
  extension: string;
}

/** A regular file's inode with nothing else in it. */
const BLANK_INODE = new Inode(Uint8Array.from({ length: 128 }, (_, at) => (at === 1 ? 0x80 : 0)));

/** Whether a file of a known format starts at a later block of some content. */
function holdsOtherFiles({ evidence, volume }: History, content: readonly Range[]): boolean {
  const { reader } = evidence;
  return content.some(({ start, end }, index) => {
    for (let at = index === 0 ? start + volume.blockSize : start; at < end; at += volume.blockSize)
      if (hasKnownSignature(reader.view(at, HEAD_SIZE)) && startsFormat(reader.view(at, HEAD_SIZE))) return true;
    return false;
  });
}

/** Finds the files that no inode leads to, in what the inodes of all volumes leave unexplained. */
export class Salvage {
  /** The content of what was salvaged, and the areas that were searched. */
  #taken: Range[] = [];
  #searched: Range[] = [];
  readonly #free = new Map<History, Stretch[]>();
  readonly #salvaged = new Map<History, Salvaged[]>();

  constructor(
    private readonly lost: ReadonlyMap<History, LostFiles>,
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

  of(history: History): Salvaged[] {
    return this.#salvaged.get(history) ?? [];
  }

  /** Searches a volume's space for maps, and sets the rest aside for `carve`. What it finds can be a later volume's. */
  async run(history: History): Promise<void> {
    const histories = [...this.lost.keys()];
    const { volume, evidence } = history;
    const bounds = evidence.boundsAt(volume.offset);
    const next = histories.find(
      (other) => other.volume.offset > volume.offset && other.volume.recency < volume.recency,
    );
    const size = formerSizeOf(volume) ?? knownSizeOf(volume);
    const area = {
      start: Math.max(bounds.start, volume.offset),
      end: Math.min(bounds.end, size ? volume.offset + size : (next?.volume.offset ?? Infinity)),
    };
    const metadata = metadataOf(history, histories);
    await this.#fromMaps(history, area, metadata);

    const owned = new RangeSet([...this.#taken, ...this.#searched]);
    this.#searched.push(area);
    this.#free.set(history, [...freeStretches(history, area, this.ownership, owned, metadata)]);
  }

  /** Searches what the maps have left for content. This is the part that can take long. */
  async carve(): Promise<void> {
    for (const [history, stretches] of this.#free) await this.#carveIn(history, stretches);
  }

  async #carveIn(history: History, stretches: readonly Stretch[]): Promise<void> {
    const { volume, evidence } = history;
    const [{ image }, quiet] = [evidence.reader, evidence.findings.quietAreas];
    const carving = await carve(stretches, volume.blockSize, quiet, this.workers);
    const searched = { image, free: stretches.flat(), blockSize: volume.blockSize, quiet, carving };
    for (const { runs, size: length, check, extension, isJoined } of await withJoins(searched, this.workers.signal)) {
      const owner = ownerAt(runs[0]!.address, history, this.lost, this.ownership.claims);
      const { offset, blockSize } = owner.volume;
      const extents = runs.map((run) => ({
        logical: run.offset / blockSize,
        physical: (run.address - offset) / blockSize,
        length: Math.ceil(run.length / blockSize),
        unwritten: false,
      }));
      const life = this.#add(owner, { extents, nodes: [], lost: [] }, length, check, isJoined);
      addTo(this.#salvaged, owner, { life, address: runs[0]!.address, extension });
    }
  }

  #add(history: History, map: BlockMap, size: number, check: FormatCheck, isJoined = false): Life {
    const deleted = this.lost.get(history)!.areAllDeleted;
    const life: Life = {
      number: 0,
      type: "file",
      copies: [],
      shown: -1,
      deleted,
      isUnsure: !deleted,
      named: 0,
    };
    history.inferredStates.set(life, { ...inferredState(life, BLANK_INODE, map, size, 0), check, isJoined });
    return life;
  }

  async #fromMaps(history: History, area: Range, metadata: RangeSet): Promise<void> {
    const { volume, evidence, lives } = history;
    const { blockSize } = volume;
    const earlier = new RangeSet(this.#taken);
    const isUnclaimed = (address: number): boolean =>
      address >= area.start &&
      address < area.end &&
      !earlier.touches(address) &&
      !evidence.mayBeLogged(address, blockSize) &&
      this.ownership.claims.within(address, address + 1).length === 0;
    const seeds = new LargeSet(evidence.findings.extentBlocks.owner);
    const isOwner = (life: Life): boolean => life.type === "file" && seeds.has(history.seedOf(life) ?? -1);
    const owners = new LargeMap(
      (seeds.size > 0 ? lives.all.filter(isOwner) : []).map((life) => [history.seedOf(life), life]),
    );
    const pointerMaps = volume.checksummed
      ? []
      : orphanPointerMaps(history, (address) => isUnclaimed(address) && !metadata.touches(address));

    const orphans = [...orphanExtentMaps(history, isUnclaimed), ...pointerMaps.map((map) => ({ map, owner: 0 }))];
    const starts = new LargeSet<number>();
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

      const likeliest = known ? history : ownerAt(content[0]!.start, history, this.lost, this.ownership.claims);
      const holder = keyOf(likeliest.volume) === keyOf(volume) ? likeliest : history;
      const life = known ?? this.#add(holder, map, 0, "none");
      const isProven = await this.settle(holder, life, map, known ? lives.inode(known.copies.at(-1)!) : BLANK_INODE, 0);
      const state = holder.lastState(life)!;
      const isSound = claimed === 0 && (isProven || (state.check !== "failed" && !holdsOtherFiles(history, content)));
      // A stale map leaves its blocks to the carver, since later files have some of them.
      if (isSound) for (const range of content) this.#taken.push(range);
      if (known) continue;
      const head = contentBytes(
        evidence.reader.image,
        history.runsOf(state, map),
        Math.min(state.inode.size, TYPE_SAMPLE_SIZE),
      );
      addTo(this.#salvaged, holder, { life, address: content[0]!.start, extension: await extensionFor(head) });
    }
  }
}
