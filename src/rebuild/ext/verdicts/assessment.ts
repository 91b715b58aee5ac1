import { isZero } from "../../../format/bytes.js";
import { HEAD_SIZE } from "../../../format/content/detect.js";
import { isText } from "../../../format/content/text.js";
import { FEW_ZEROS, type Padding, paddingOf } from "../../../format/padding.js";
import { mergeRanges, type Range } from "../../../util/ranges.js";
import { addressOf } from "../../../volume/evidence.js";
import { endOf, Place } from "../../../volume/volume.js";
import { contentBytes, readContent } from "../../content/read.js";
import type { Run } from "../../entry.js";
import { addReason, type Reason, type ReasonCode } from "../../reasons.js";
import type { History, State, StateMap } from "../history/history.js";
import { type Claim, STRUCTURES } from "./claims.js";
import type { Inspection } from "./inspection.js";
import { type Ownership, writerOf } from "./ownership.js";

/** Weighs all that is known about whether a state's bytes are still its own. */
export class Assessment {
  readonly reasons: Reason[] = [];
  readonly #lost: Range[] = [];

  constructor(
    private readonly context: { history: History; ownership: Ownership; inspection: Inspection },
    private readonly state: State,
    map: StateMap,
    runs: readonly Run[],
    private readonly size: number,
  ) {
    this.#checkInode(map);
    this.#checkMap(map);
    this.#checkJournal(map);
    for (const run of state.inode.mapsBlocks ? runs : []) this.#checkRun(run);
    this.#checkLastAppend(runs);
    this.#checkPadding(runs);
  }

  get lost(): Range[] {
    return this.#lost.length > 1 ? mergeRanges(this.#lost) : this.#lost;
  }

  #lose(start: number, end: number, code: ReasonCode, detail?: string): void {
    end = Math.min(end, this.size);
    if (start >= end) return;
    this.#lost.push({ start, end });
    addReason(this.reasons, code, detail);
  }

  #loseTo(claim: Claim, start: number, end: number): void {
    if (claim.format) this.#lose(start, end, "overwritten-by-format", claim.format);
    else if (claim.life === STRUCTURES) this.#lose(start, end, "overwritten-by-volume", `volume ${claim.volume}`);
    else this.#lose(start, end, "overwritten-by-file", `inode ${claim.inode} of volume ${claim.volume}`);
  }

  #checkInode(map: StateMap): void {
    const { volume, lives } = this.context.history;
    const { copy, inode, isPresent } = this.state;
    const transaction = lives.timeline.transactionOf(copy);
    if (volume.members.place[copy] === Place.corrupt) addReason(this.reasons, "inode-checksum");
    if (transaction && !lives.timeline.tookEffect(transaction)) addReason(this.reasons, "uncommitted");
    const { evidence } = this.context.history;
    const address = evidence.address(volume.members.finding[copy]!);
    if (evidence.reader.image.isDoubted(address, address + 1)) addReason(this.reasons, "split-volume");
    if (!inode.mapsBlocks || inode.size === 0) return;
    if (volume.sources.offset === "assumed" && !this.state.map) addReason(this.reasons, "assumed-offset");
    if (volume.lacksContent && map.extents.some(({ unwritten }) => !unwritten))
      addReason(this.reasons, "zeroed", "as are those of every other file");
    if (volume.isSplit) addReason(this.reasons, "split-volume");
    // The kernel allocates blocks as unwritten, writes them, and only then marks them written.
    const isSettled =
      this.state.map !== undefined ||
      lives.timeline.isFast(copy) ||
      lives.timeline.isInTable(copy) ||
      (isPresent && transaction && lives.timeline.isReplayed(transaction));
    const isPending = map.extents.some(
      ({ unwritten, logical }) => unwritten && logical * volume.blockSize < inode.size,
    );
    if (!isSettled && isPending && !this.#isConfirmedLast()) addReason(this.reasons, "write-in-progress");
    if (this.context.inspection.adopted.has(this.state.life)) addReason(this.reasons, "adopted-by-fsck");
    if (isPending && volume.superblock?.superblock.hasErrors) addReason(this.reasons, "write-failed");
  }

  /** Whether the journal holds every transaction from this state to the next one. */
  #isConfirmedLast(): boolean {
    const { volume, lives } = this.context.history;
    const from = lives.timeline.transactionOf(this.state.copy)?.sequence;
    const next = lives.nextCopy(this.state.copy);
    if (from === undefined || next === undefined || lives.isReal(next)) return false;
    const to = lives.timeline.transactionOf(next)?.sequence;
    return to !== undefined && volume.journal.isUnbroken(from, to);
  }

  /** The disk stands in for a lost copy, but the copy may never have been written back. */
  #checkJournal(map: StateMap): void {
    const { volume, lives } = this.context.history;
    const lacksCopy = (start: number, length: number): boolean =>
      volume.journal
        .lastLostIn(start, start + length, this.state.until)
        .some((lost) => lives.timeline.mayBeUnwritten(lost));
    const isDamaged =
      lives.timeline.transactionOf(this.state.copy)?.failsChecksum === true ||
      map.nodes.some(({ block }) => lacksCopy(block, 1)) ||
      map.extents.some(({ physical, length }) => lacksCopy(physical, length));
    if (isDamaged) addReason(this.reasons, "journal-damaged");
  }

  #checkMap(map: StateMap): void {
    const { history, ownership } = this.context;
    const { blockSize, seed } = history.volume;
    for (const code of map.doubts)
      addReason(this.reasons, code, code === "joined" ? `${map.extents.length} pieces` : undefined);
    for (const { start, end } of map.lost) this.#lose(start * blockSize, end * blockSize, "map-lost");
    for (const { logical, physical, length } of this.state.isPresent ? [] : map.extents) {
      const start = addressOf(history.volume, physical);
      const shift = logical * blockSize - start;
      for (const part of ownership.takenByStructures(history, start, start + length * blockSize))
        this.#lose(part.start + shift, part.end + shift, "overwritten-by-volume", `volume ${history.volume.number}`);
    }
    // With no checksum, another file's map block would pass for this one's.
    if (seed !== null && this.state.inode.has("extents")) return;
    for (const { block, covers } of map.nodes) {
      if (map.notOnDisk?.has(block)) continue;
      const address = addressOf(history.volume, block);
      const [claim] = ownership.overwritten(writerOf(history, this.state), address, address + blockSize);
      if (claim) this.#loseTo(claim, covers.start * blockSize, covers.end * blockSize);
    }
  }

  #checkRun({ offset, length, address }: Run): void {
    const { history, ownership, inspection } = this.context;
    const { volume, evidence } = history;
    if (volume.journal.blockAt(address)) return;
    const shift = offset - address;
    const end = address + length;
    const bounds = evidence.reader.image.boundsAt(volume.offset);
    if (address < bounds.start) this.#lose(offset, Math.min(end, bounds.start) + shift, "beyond-image");
    if (end > bounds.end) this.#lose(Math.max(address, bounds.end) + shift, end + shift, "beyond-image");
    if (evidence.reader.image.isDoubted(address, end)) addReason(this.reasons, "split-volume");
    if (ownership.aliases?.touches(address, end)) addReason(this.reasons, "addresses-wrap");

    const writer = writerOf(history, this.state);
    for (const claim of ownership.overwritten(writer, address, end))
      this.#loseTo(claim, claim.start + shift, claim.end + shift);
    const { isContested, isKept } = ownership.claims.rivalsOf(writer, address, end);
    if (isContested && !volume.superblock?.superblock.sharesBlocks) addReason(this.reasons, "cross-linked");
    if (isKept && this.#isEarlierVersion) addReason(this.reasons, "rewritten-in-place");
    const user = ownership.foreignUser(volume.number, address, end);
    if (user) addReason(this.reasons, "foreign-use", user);
    const firstBlock = (address - volume.offset) / volume.blockSize;
    for (const home of volume.journal.homesIn(firstBlock, firstBlock + length / volume.blockSize)) {
      const isLoggedSince = volume.journal.copiesOf(home).at(-1)!.transaction.sequence > this.state.until;
      if (isLoggedSince)
        this.#lose(addressOf(volume, home) + shift, addressOf(volume, home + 1) + shift, "overwritten-by-file");
    }

    // What was found by its content is there now, whatever happened around it.
    if (this.state.life.copies.length === 0) return;
    if (!this.state.isPresent && this.#isTrimmed(address, length)) addReason(this.reasons, "zeroed");
    const areas = inspection.areasFor(this.state);
    for (const part of areas.overwritten.within(address, end))
      this.#lose(part.start + shift, part.end + shift, "overwritten-area");
    if (this.#lost.length === 0 && !volume.lacksContent && areas.doubtful.touches(address, end))
      addReason(this.reasons, "near-overwritten-area");
  }

  /** TRIM drops the whole clusters of free space. Wherever they lie in a run, they take its first, middle or last block. */
  #isTrimmed(address: number, length: number): boolean {
    const { volume, evidence } = this.context.history;
    const blocks = Math.floor(length / volume.blockSize);
    const isBlank = (block: number): boolean =>
      isZero(evidence.reader.view(address + block * volume.blockSize, volume.blockSize));
    return blocks > 0 && [0, blocks >> 1, blocks - 1].some(isBlank);
  }

  /** An append within a block raises the size at once. If the file is deleted soon after, the bytes are never written. */
  #checkLastAppend(runs: readonly Run[]): void {
    const { lives, volume, evidence } = this.context.history;
    const { life, copy, isPresent, inode, map } = this.state;
    if (isPresent || map || !inode.mapsBlocks) return;
    const before = life.copies
      .slice(0, life.copies.indexOf(copy))
      .findLast((one) => lives.inode(one).size !== this.size);
    const from = before === undefined ? 0 : lives.inode(before).size;
    const to = Math.min(this.size, Math.ceil(from / volume.blockSize) * volume.blockSize);
    if (from >= to) return;
    const appended = Buffer.alloc(to - from);
    readContent(evidence.reader.image, runs, from, appended);
    if (isZero(appended)) addReason(this.reasons, "write-in-progress");
  }

  /** How an earlier version's last block looks. Undefined where a later version has kept it, and may have added to it. */
  #earlierPadding(runs: readonly Run[]): Padding | undefined {
    const { history, inspection } = this.context;
    const { blockSize } = history.volume;
    const last = runs.at(-1);
    const isKept = this.reasons.some(({ code }) => code === "rewritten-in-place");
    if (!last || last.offset + last.length !== this.size || isKept || !this.state.inode.mapsBlocks) return undefined;
    const used = ((this.size - 1) % blockSize) + 1;
    return inspection.weighed(
      paddingOf(history.evidence.reader.view(last.address + last.length - used, blockSize), used),
    );
  }

  /** Other formats often end in zeros. Text does not. */
  #endsInText(runs: readonly Run[], used: number): boolean {
    const last = Buffer.alloc(used);
    readContent(this.context.history.evidence.reader.image, runs, this.size - used, last);
    const filled = last.subarray(0, last.findLastIndex((byte) => byte !== 0) + 1);
    const head = contentBytes(this.context.history.evidence.reader.image, runs, Math.min(this.size - used, HEAD_SIZE));
    return isText(filled) && (head.length === 0 || isText(head));
  }

  get #isEarlierVersion(): boolean {
    const { life, copy, map } = this.state;
    return !map && (copy !== life.shown || (!life.deleted && !this.state.isPresent));
  }

  #checkPadding(runs: readonly Run[]): void {
    if (this.state.map) return;
    const { inspection, history, ownership } = this.context;
    const { inode, life, isPresent } = this.state;
    const { blockSize } = history.volume;
    const padding = this.#isEarlierVersion ? this.#earlierPadding(runs) : inspection.paddingOf(life);
    if (padding === "dirty") addReason(this.reasons, "padding-not-zero");
    // Many formats end in a few zeros, which can be all that the last block holds.
    const used = ((inode.size - 1) % blockSize) + 1;
    if (padding === "blank" && !isPresent && (used > FEW_ZEROS || inode.size === used))
      addReason(this.reasons, "zeroed");
    if (padding === "short" && !(isPresent && history.volume.isConsistent) && this.#endsInText(runs, used))
      addReason(this.reasons, "ends-early");
    // Where a file ends on a block's end, no padding can show that such space was left alone.
    const end = history.volume.superblock ? endOf(history.volume) : Infinity;
    const isOutside = ({ address, length }: Run): boolean =>
      address + length > end && !history.volume.journal.blockAt(address);
    if (inode.mapsBlocks && !isPresent && this.size % blockSize === 0 && runs.some(isOutside))
      addReason(this.reasons, "outside-volume");
    const onDisk = inode.mapsBlocks ? runs.filter(({ address }) => !history.volume.journal.blockAt(address)) : [];
    if (onDisk.length === 0 || !ownership.hasUnknownWriter(history.volume, this.state, onDisk)) return;
    // Another file of just the same length is rare, unless many were written here. Its neighbours would show that.
    const { address } = onDisk[0]!;
    const isVouchedFor =
      inode.size < blockSize &&
      paddingOf(history.evidence.reader.view(address, blockSize), inode.size) === "exact" &&
      !inspection.areasFor(this.state).disturbed.touches(address - 1, address + blockSize + 1);
    if (!isVouchedFor || this.#isEarlierVersion) addReason(this.reasons, "unknown-writer");
  }
}
