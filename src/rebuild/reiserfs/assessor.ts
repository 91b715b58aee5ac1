import { isZero } from "../../format/bytes.js";
import { blockSizeOfNode } from "../../format/reiserfs/nodes.js";
import { bitmapBlocks } from "../../format/reiserfs/superblock.js";
import { findingFrom } from "../../scan/findings.js";
import { mergeRanges, type Range, RangeSet, totalLength } from "../../util/ranges.js";
import { addressOf, isAligned } from "../../volume/evidence.js";
import { heldAt } from "../../volume/reiserfs/leaves.js";
import type { Entry, Run } from "../entry.js";
import { type Claims, ClaimsBuilder, STRUCTURES, type Writer } from "../ext/verdicts/claims.js";
import { addReason, type ReasonCode } from "../reasons.js";
import type { Intrusion } from "../rebuilt-volume.js";
import type { Content } from "./content.js";
import type { Life, Lives } from "./lives.js";
import type { Objects, StatCopy } from "./objects.js";

const FEW_ZEROS = 32;

function repeatsBlocks(runs: readonly Run[]): boolean {
  if (runs.length < 2) return false;
  const ranges = runs.map(({ address, length }) => ({ start: address, end: address + length }));
  return totalLength(mergeRanges(ranges)) < totalLength(ranges);
}

/** Weighs whether the blocks of a state are still its own. */
export class Assessor {
  readonly claims: Claims;
  readonly #doubtful: RangeSet;
  readonly #unsettled: RangeSet;

  constructor(
    private readonly objects: Objects,
    lives: Lives,
    private readonly intrusions: readonly Intrusion[],
  ) {
    const { volume } = objects;
    const builder = new ClaimsBuilder();
    for (const object of objects.all()) {
      // Of many copies of one item, the last says it all.
      const claimed = new Set<string>();
      const maps = object.pieces.filter((piece) => !piece.isDirect && objects.mayFollow(object, piece));
      for (const piece of maps.sort((a, b) => heldAt(b.leaf) - heldAt(a.leaf) || 0)) {
        const time = heldAt(piece.leaf);
        const writer = this.#writer(lives.at(object, time)?.index ?? STRUCTURES - 1, object.id, time);
        for (const { start, end } of objects.blocksOf(piece)) {
          const key = `${start} ${end} ${writer.life}`;
          if (!claimed.has(key)) builder.add(start, end, writer);
          claimed.add(key);
        }
      }
    }
    // No file has a block of the tree or of the journal, so a pointer to one is garbled.
    const present = this.#writer(STRUCTURES, 0, Infinity);
    const { ring } = volume.journal;
    if (ring) builder.add(ring.start, ring.end + volume.blockSize, present);
    for (const block of volume.tree.leaves.keys())
      builder.add(addressOf(volume, block), addressOf(volume, block + 1), present);
    for (const home of volume.journal.homes) {
      const writer = this.#writer(STRUCTURES, 0, volume.journal.copiesOf(home).at(-1)!.sequence);
      builder.add(addressOf(volume, home), addressOf(volume, home + 1), writer);
    }
    this.claims = builder.finish();
    this.#doubtful = new RangeSet(this.#lostStructures().map((address) => this.#betweenNodes(address)));
    this.#unsettled = new RangeSet(volume.journal.lastFlushed === null ? this.#differingData() : []);
  }

  #writer(life: number, inode: number, time: number): Writer {
    return { era: 0, time, volume: this.objects.volume.number, life, inode };
  }

  /** The addresses at which the volume should have something of its own, and has not. */
  #lostStructures(): number[] {
    const { volume, evidence } = this.objects;
    const { superblock, blockSize, offset, tree, hasPrimary } = volume;
    const count = Math.min(superblock?.blockCount ?? 0, evidence.bytesFrom(offset) / blockSize);
    // A bitmap that starts its own stretch marks itself as used.
    const bitmaps = bitmapBlocks(count, blockSize, volume.superblockPlace).filter(
      (block) => block % (8 * blockSize) === 0,
    );
    const wiped = bitmaps.filter((block) => (evidence.reader.view(addressOf(volume, block), 1)[0]! & 1) === 0);
    return [...(hasPrimary ? [] : [0]), ...tree.overwritten, ...wiped].map((block) => addressOf(volume, block));
  }

  /** Blocks of content whose last copy differs from their home. Only the journal's header says which is newer. */
  *#differingData(): Generator<Range> {
    const { volume, evidence } = this.objects;
    for (const home of volume.journal.homes) {
      const copy = evidence.reader.bytes(volume.journal.copiesOf(home).at(-1)!.address, volume.blockSize);
      if (blockSizeOfNode(copy) === null && !copy.equals(evidence.block(volume, home)))
        yield { start: addressOf(volume, home), end: addressOf(volume, home + 1) };
    }
  }

  /** What overwrote an address stopped before the nearest node on either side. */
  #betweenNodes(address: number): Range {
    const nodes = this.objects.evidence.findings.reiserNodes;
    const next = findingFrom(nodes, address);
    return { start: nodes.address[next - 1] ?? 0, end: nodes.address[next] ?? Infinity };
  }

  assess(entry: Entry, life: Life, state: StatCopy, content: Content): void {
    const { objects } = this;
    const { standing, written } = state.leaf;
    const lose = (start: number, end: number, code: ReasonCode, detail?: string): void => {
      entry.lost.push({ start, end });
      addReason(entry.reasons, code, detail);
    };
    for (const { start, end } of content.gaps) lose(start, end, content.isRefused ? "map-too-large" : "map-lost");
    for (const run of content.inBlocks) {
      const shift = run.offset - run.address;
      this.#checkRun(entry, life, state, run, (start, end, code, detail) =>
        lose(start + shift, end + shift, code, detail),
      );
    }
    entry.lost = mergeRanges(entry.lost);
    const usesBlocks = content.inBlocks.length > 0;
    const isUnconfirmed =
      standing === "loose"
        ? usesBlocks || !life.deleted
        : !life.deleted && standing === "logged" && state === life.shown;
    if (life.type !== "directory" && (content.isUndated || isUnconfirmed)) addReason(entry.reasons, "loose-leaf");
    const { journal } = objects.volume;
    const isPastUnknown =
      (standing === "logged" && written + 1 < journal.unbrokenFrom) || (standing !== "live" && objects.hasRefusals);
    if (repeatsBlocks(content.inBlocks)) addReason(entry.reasons, "cross-linked");
    if (usesBlocks && (isPastUnknown || journal.isCutShort)) addReason(entry.reasons, "unknown-writer");
    if (usesBlocks && state === life.shown && entry.lost.length === 0)
      this.#checkLastBlock(entry, state, content.inBlocks.at(-1)!);
  }

  #checkRun(
    entry: Entry,
    life: Life,
    state: StatCopy,
    { address: start, length }: Run,
    lose: (start: number, end: number, code: ReasonCode, detail?: string) => void,
  ): void {
    const { volume, evidence } = this.objects;
    const end = start + length;
    const limit = Math.min(volume.end, evidence.reader.image.boundsAt(volume.offset).end);
    if (end > limit) lose(Math.max(start, limit), end, "beyond-image");
    if (evidence.reader.image.isDoubted(start, end)) addReason(entry.reasons, "split-volume");
    if (volume.isAssumed) addReason(entry.reasons, "assumed-offset");
    if (this.#doubtful.touches(start, end)) addReason(entry.reasons, "near-overwritten-area");
    if (state.leaf.standing === "live" && this.#unsettled.touches(start, end))
      addReason(entry.reasons, "rewritten-in-place");
    for (const intrusion of this.intrusions) {
      for (const part of intrusion.within(start, end)) {
        if (intrusion.isUnsure) addReason(entry.reasons, intrusion.code, intrusion.by);
        else lose(part.start, part.end, intrusion.code, intrusion.by);
      }
    }
    const writer = this.#writer(life.index, life.number, heldAt(state.leaf));
    for (const claim of this.claims.within(start, end, writer)) {
      if (claim.time === writer.time && claim.contested && state.leaf.standing === "live")
        addReason(entry.reasons, "cross-linked");
      if (claim.time <= writer.time) continue;
      if (claim.life !== life.index)
        lose(
          claim.start,
          claim.end,
          "overwritten-by-file",
          claim.inode ? `inode ${claim.inode} of volume ${volume.number}` : undefined,
        );
      else if (state !== life.shown) addReason(entry.reasons, "rewritten-in-place");
    }
    if (state.leaf.standing === "live") return;
    const nodes = evidence.findings.reiserNodes;
    for (let index = findingFrom(nodes, start); nodes.address[index]! < end; index++) {
      const address = nodes.address[index]!;
      if (isAligned(volume, address)) lose(address, Math.min(end, address + volume.blockSize), "overwritten-by-file");
    }
  }

  /** The kernel fills the rest of a file's last block with zeros. */
  #checkLastBlock(entry: Entry, { leaf, stat }: StatCopy, last: Run): void {
    const { volume, evidence } = this.objects;
    const used = ((last.offset + last.length - 1) % volume.blockSize) + 1;
    const block = evidence.reader.bytes(last.address + last.length - used, volume.blockSize);
    if (last.offset + last.length === stat.size && !isZero(block, used)) addReason(entry.reasons, "padding-not-zero");
    else if (leaf.standing !== "live" && used > FEW_ZEROS && isZero(block)) addReason(entry.reasons, "zeroed");
  }
}
