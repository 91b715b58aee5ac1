import { firstIndex } from "../../../util/collections.js";
import { LargeMap } from "../../../util/large-collections.js";
import type { Range } from "../../../util/ranges.js";
import { type Columns, Table } from "../../../util/table.js";

/** Who wrote a range of the image, and when. */
export interface Writer {
  /** The recency of its volume. It counts before the time does. */
  era: number;
  time: number;
  /** The number of its volume. */
  volume: number;
  /** Which of the volume's lives it is, or `STRUCTURES`. */
  life: number;
  inode: number;
}

/** The life of a volume's own structures. */
export const STRUCTURES = 2 ** 32 - 1;

export interface Claim extends Range, Writer {
  /** Another life claims it at the same time. */
  contested: boolean;
  /** The name of the format that wrote it, if that is not ext. */
  format?: string;
}

const CLAIM = {
  start: Float64Array,
  end: Float64Array,
  era: Uint32Array,
  time: Float64Array,
  volume: Uint32Array,
  life: Uint32Array,
  inode: Uint32Array,
  contested: Uint8Array,
};

function claimAt(claims: Columns<typeof CLAIM>, index: number): Claim {
  return {
    start: claims.start[index]!,
    end: claims.end[index]!,
    era: claims.era[index]!,
    time: claims.time[index]!,
    volume: claims.volume[index]!,
    life: claims.life[index]!,
    inode: claims.inode[index]!,
    contested: claims.contested[index] === 1,
  };
}

function edgesOf({ start, end }: Columns<typeof CLAIM>, first: number, next: number): Float64Array {
  const all = new Float64Array(2 * (next - first));
  all.set(start.subarray(first, next));
  all.set(end.subarray(first, next), next - first);
  return all.sort().filter((edge, index) => edge !== all[index - 1]);
}

/**
 * Cuts the overlapping claims from `first` up to `next` at all their edges, and gives each piece to the latest. A piece
 * is visited twice at most, however many claim it: once by its holder, and once by the runner-up.
 */
function* settle(claims: Columns<typeof CLAIM>, first: number, next: number): Generator<Claim> {
  const { start, end, era, time, life } = claims;
  const byAge = (a: number, b: number): number => era[b]! - era[a]! || (time[a] === time[b] ? 0 : time[b]! - time[a]!);
  const edges = edgesOf(claims, first, next);
  const holders = new Int32Array(edges.length).fill(-1);
  const contested = new Uint8Array(edges.length);
  /** Leads from a piece that is decided towards the next that is not. */
  const skip = Uint32Array.from(edges.keys());
  const undecided = (at: number): number => {
    while (skip[at] !== at) at = skip[at] = skip[skip[at]!]!;
    return at;
  };
  /** How far each life has claimed at the present time, since a life does not contest itself. */
  const reached = new LargeMap<number, number>();
  let previous = first;
  for (const claim of Array.from({ length: next - first }, (_, index) => first + index).sort(byAge)) {
    if (byAge(previous, claim) !== 0) reached.clear();
    previous = claim;
    const from = Math.max(start[claim]!, reached.get(life[claim]!) ?? -Infinity);
    if (from >= end[claim]!) continue;
    reached.set(life[claim]!, end[claim]!);
    let at = undecided(firstIndex(edges.length, (index) => edges[index]! >= from));
    for (; edges[at]! < end[claim]!; at = undecided(at + 1)) {
      if (holders[at]! < 0) holders[at] = claim;
      else {
        contested[at] = Number(byAge(holders[at]!, claim) === 0);
        skip[at] = at + 1;
      }
    }
  }
  for (let at = 0, to = 1; to < edges.length; at = to++) {
    while (to < edges.length - 1 && holders[to] === holders[at] && contested[to] === contested[at]) to++;
    yield { ...claimAt(claims, holders[at]!), start: edges[at]!, end: edges[to]!, contested: contested[at] === 1 };
  }
}

/** Gathers claims in any order, and settles those that overlap. */
export class ClaimsBuilder {
  readonly #claims = new Table(CLAIM);

  add(start: number, end: number, { era, time, volume, life, inode }: Writer): void {
    if (end > start) this.#claims.push({ start, end, era, time, volume, life, inode, contested: 0 });
  }

  finish(): Claims {
    const sorted = this.#claims.sortedBy("start");
    const settled = new Table(CLAIM);
    /** Claims that overlap no other are copied in bulk. */
    let alone = 0;
    const copyUpTo = (end: number): void => {
      const columns = Object.entries(sorted).map(([name, column]) => [name, column.subarray(alone, end)]);
      settled.append(Object.fromEntries(columns) as typeof sorted);
    };
    for (let first = 0, next = 0; first < sorted.start.length; first = next) {
      for (let end = sorted.end[next++]!; sorted.start[next]! < end; next++) end = Math.max(end, sorted.end[next]!);
      if (next - first === 1) continue;
      if (first > alone) copyUpTo(first);
      alone = next;
      for (const claim of settle(sorted, first, next)) settled.push({ ...claim, contested: Number(claim.contested) });
    }
    if (alone === 0) return new Claims(sorted);
    copyUpTo(sorted.start.length);
    return new Claims(settled.columns());
  }
}

/** For each byte of the image, the last that is known to have written it. */
export class Claims {
  #cursor = 0;

  constructor(private readonly claims: Columns<typeof CLAIM>) {}

  /** The first claim that ends after an address. Files mostly come in the order of the disk, so it is near the last. */
  #firstPast(address: number): number {
    const { end } = this.claims;
    const at = this.#cursor;
    if (at > 0 && at + 1 < end.length && end[at - 1]! <= address) {
      if (end[at]! > address) return at;
      if (end[at + 1]! > address) return ++this.#cursor;
    }
    return (this.#cursor = firstIndex(end.length, (index) => end[index]! > address));
  }

  /** Cut to the range. With `writer`, leaves out what is plainly that writer's own, which is nearly everything. */
  within(start: number, end: number, writer?: Writer): Claim[] {
    const { claims } = this;
    const found: Claim[] = [];
    for (let at = this.#firstPast(start); claims.start[at]! < end; at++) {
      const isOwn =
        claims.life[at] === writer?.life && claims.volume[at] === writer?.volume && claims.time[at] === writer?.time;
      if (isOwn && !claims.contested[at]) continue;
      const claim = claimAt(claims, at);
      claim.start = Math.max(start, claim.start);
      claim.end = Math.min(end, claim.end);
      found.push(claim);
    }
    return found;
  }

  /** The claimed ranges that pass a test, joined where they touch. A disk holds too many claims to list them all. */
  ranges(area: Range, test: (start: number, isStructure: boolean) => boolean): Range[] {
    const { start, end, life } = this.claims;
    const ranges: Range[] = [];
    for (let at = this.#firstPast(area.start); start[at]! < area.end; at++) {
      if (!test(start[at]!, life[at] === STRUCTURES)) continue;
      const last = ranges.at(-1);
      if (last && last.end === start[at]) last.end = end[at]!;
      else ranges.push({ start: start[at]!, end: end[at]! });
    }
    return ranges;
  }

  /** Whether another life claims a part of a range at the same time, and whether the writer's own life does later. */
  rivalsOf(writer: Writer, from: number, to: number): { isContested: boolean; isKept: boolean } {
    const { start, era, time, volume, life, contested } = this.claims;
    const found = { isContested: false, isKept: false };
    for (let at = this.#firstPast(from); start[at]! < to; at++) {
      if (time[at] === writer.time) found.isContested ||= contested[at] === 1 && era[at] === writer.era;
      else found.isKept ||= time[at]! > writer.time && life[at] === writer.life && volume[at] === writer.volume;
    }
    return found;
  }

  /** The parts of a range that something else wrote after `writer` did. */
  laterThan(writer: Writer, from: number, to: number): Claim[] {
    const { start, end, era, time, volume, life } = this.claims;
    const found: Claim[] = [];
    for (let at = this.#firstPast(from); start[at]! < to; at++) {
      const isLater = era[at] === writer.era ? time[at]! > writer.time : era[at]! > writer.era;
      if (!isLater || (volume[at] === writer.volume && life[at] === writer.life)) continue;
      found.push({ ...claimAt(this.claims, at), start: Math.max(from, start[at]!), end: Math.min(to, end[at]!) });
    }
    return found;
  }
}
