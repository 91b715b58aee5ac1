import { JOURNAL_INODE, RESIZE_INODE } from "../../../format/ext/inode.js";
import type { CachedReader } from "../../../image/cached-reader.js";
import { lazy } from "../../../util/collections.js";
import { type Range, RangeSet } from "../../../util/ranges.js";
import { addressOf } from "../../../volume/evidence.js";
import { EVERYWHERE } from "../../../volume/placement/search-ranges.js";
import { overlap, sizeOf, type Volume } from "../../../volume/volume.js";
import type { Run } from "../../entry.js";
import { type ForeignFormat, foreignWrites, liesOver } from "../../foreign-formats.js";
import type { History, State } from "../history/history.js";
import type { Life } from "../history/lives.js";
import { structuresOf } from "../structures.js";
import { Aliases } from "./aliases.js";
import { type Claim, type Claims, ClaimsBuilder, STRUCTURES, type Writer } from "./claims.js";
import { usedWithin } from "./structure-writes.js";
import { UnknownWriters } from "./unknown-writers.js";

export function writerOf({ volume }: History, state: Pick<State, "life" | "heldAt">): Writer {
  const { life, heldAt } = state;
  return { era: volume.recency, time: heldAt, volume: volume.number, life: life.copies[0] ?? -1, inode: life.number };
}

/** A volume's structures are as old as the volume, so they count against earlier volumes alone. */
function structuresWriter({ volume }: History): Writer {
  return { era: volume.recency, time: -Infinity, volume: volume.number, life: STRUCTURES, inode: 0 };
}

/** The states of a life that differ in where their content lies, newest first. */
export function distinctStates(history: History, life: Life): State[] {
  if (life.copies.length <= 1 || life.shown < 0) {
    const only = history.lastState(life);
    return only ? [only] : [];
  }
  const states: State[] = [];
  for (const copy of life.copies.toReversed()) {
    if (!history.lives.isReal(copy)) continue;
    const inode = history.lives.inode(copy);
    const newer = states.at(-1)?.inode;
    const isSame =
      newer?.size === inode.size && newer.sectors === inode.sectors && Buffer.compare(newer.map, inode.map) === 0;
    if (!isSame) states.push(history.stateOf(life, copy));
  }
  return states;
}

function claimFiles(builder: ClaimsBuilder, history: History): void {
  const { volume } = history;
  for (const life of history.lives.all) {
    if (life.number === JOURNAL_INODE) continue;
    for (const state of distinctStates(history, life)) {
      const writer = writerOf(history, state);
      const claim = (block: number, count = 1): void =>
        builder.add(addressOf(volume, block), addressOf(volume, block + count), writer);
      const map = history.mapOf(state);
      for (const { block } of map.nodes) claim(block);
      // The resize inode lists the backups of the reserved descriptor blocks, which nothing ever writes.
      if (life.number === RESIZE_INODE) continue;
      for (const { physical, length, unwritten } of map.extents) if (!unwritten) claim(physical, length);
      if (state.inode.xattrBlock !== 0) claim(state.inode.xattrBlock);
    }
  }
}

const FOREIGN_WRITER: Writer = { era: Infinity, time: 0, volume: 0, life: STRUCTURES, inode: 0 };

/** Works out who wrote each part of the image last. */
export class Ownership {
  readonly claims: Claims;
  readonly aliases: Aliases | null = null;
  /** What each volume that lies over an earlier one set aside, and may not have written. */
  readonly #reserved: { history: History; ranges: RangeSet }[] = [];

  readonly #unknownWriters = new Map<Volume, () => UnknownWriters>();
  /** Those of the volumes that lie over each volume. */
  readonly #later = new Map<Volume, UnknownWriters[]>();
  readonly #structures = new Map<History, RangeSet>();
  readonly #reader: CachedReader | undefined;
  /** The other formats that lie over each volume, by its number. */
  readonly #foreign = new Map<number, ForeignFormat[]>();

  constructor(histories: readonly History[], foreign: readonly ForeignFormat[]) {
    const builder = new ClaimsBuilder();
    for (const history of histories) {
      this.#foreign.set(
        history.volume.number,
        foreign.filter((format) => liesOver(format, history.evidence, history.volume)),
      );
      this.#unknownWriters.set(
        history.volume,
        lazy(() => new UnknownWriters(history)),
      );
      claimFiles(builder, history);
      const { volume } = history;
      const end = volume.offset + (sizeOf(volume) ?? Infinity);
      if (!histories.some((other) => other.volume.recency < volume.recency && other.volume.offset < end)) continue;
      const writer = structuresWriter(history);
      const reserved: Range[] = [];
      for (const structure of structuresOf(history)) {
        if (structure.written) builder.add(structure.start, structure.end, writer);
        else reserved.push(structure);
      }
      this.#reserved.push({ history, ranges: new RangeSet(reserved) });
      // A logged block reached its home, whether or not its owner is still known.
      for (const home of volume.journal.homesIn(0, Infinity))
        builder.add(addressOf(volume, home), addressOf(volume, home + 1), writer);
    }
    this.claims = builder.finish();
    this.#reader = histories[0]?.evidence.reader;
    const period = histories[0]?.evidence.period;
    if (!period) return;
    const structures = histories.flatMap((history) => [...structuresOf(history)]);
    this.aliases = new Aliases([...this.claims.ranges(EVERYWHERE, () => true), ...structures], period);
  }

  /** The parts of a range that resize2fs or tune2fs has given to the volume's own structures. */
  takenByStructures(history: History, start: number, end: number): Range[] {
    if (!history.volume.isConsistent) return [];
    if (!this.#structures.has(history))
      this.#structures.set(history, new RangeSet([...structuresOf(history)].filter(({ isLent }) => !isLent)));
    return this.#structures.get(history)!.within(start, end);
  }

  /** The later volumes that overlap one. */
  volumesOver(own: Volume): Volume[] {
    return [...this.#unknownWriters.keys()].filter((volume) => volume.recency > own.recency && overlap(volume, own));
  }

  /** Whether something that left no record of where it wrote may have written over a state's runs. */
  hasUnknownWriter(own: Volume, state: State, runs: readonly Run[]): boolean {
    if (!state.isPresent && this.#unknownWriters.get(own)!().cameAfter(state)) return true;
    if (!this.#later.has(own))
      this.#later.set(
        own,
        this.volumesOver(own).map((volume) => this.#unknownWriters.get(volume)!()),
      );
    return this.#later
      .get(own)!
      .some((writers) => runs.some(({ address, length }) => writers.mayHaveWritten(address, address + length)));
  }

  foreignWrites(volume: number, { start, end }: Range): Range[] {
    return this.#foreign.get(volume)!.flatMap(({ written }) => written.within(start, end));
  }

  /** The name of another format that may have written in a range. */
  foreignUser(volume: number, start: number, end: number): string | undefined {
    return this.#foreign.get(volume)!.find(({ perhapsUsed }) => perhapsUsed.touches(start, end))?.name;
  }

  /** The parts of a range that something else wrote after `writer` did. */
  overwritten(writer: Writer, start: number, end: number): Claim[] {
    const found = this.claims.laterThan(writer, start, end);
    for (const format of this.#foreign.get(writer.volume)!) {
      for (const range of foreignWrites(format, this.#reader!, start, end))
        found.push({ ...FOREIGN_WRITER, ...range, contested: false, format: format.name });
    }
    for (const { history, ranges } of this.#reserved) {
      if (history.volume.recency <= writer.era || !ranges.touches(start, end)) continue;
      for (const range of usedWithin(history, ranges, start, end))
        found.push({ ...structuresWriter(history), ...range, contested: false });
    }
    return found;
  }
}
