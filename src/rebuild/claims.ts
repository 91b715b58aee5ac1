import { firstIndex } from "../util/collections.js";
import type { Range } from "../util/ranges.js";
import { type Columns, Table } from "../util/table.js";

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

function compare(a: Pick<Writer, "era" | "time">, b: Pick<Writer, "era" | "time">): number {
  return a.era - b.era || (a.time === b.time ? 0 : a.time - b.time);
}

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

/** Cuts overlapping claims at all their edges, and gives each piece to the latest. */
function settle(overlapping: Claim[]): Claim[] {
  const edges = [...new Set(overlapping.flatMap(({ start, end }) => [start, end]))].sort((a, b) => a - b);
  const pieces = new Array<Claim | undefined>(edges.length - 1);
  for (const claim of overlapping.sort((a, b) => compare(b, a))) {
    for (let at = firstIndex(edges.length, (index) => edges[index]! >= claim.start); edges[at]! < claim.end; at++) {
      const holder = (pieces[at] ??= { ...claim, start: edges[at]!, end: edges[at + 1]! });
      if (holder.life !== claim.life && compare(holder, claim) === 0) holder.contested = true;
    }
  }
  return pieces.filter((piece) => piece !== undefined);
}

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
      const cluster = Array.from({ length: next - first }, (_, index) => claimAt(sorted, first + index));
      for (const claim of settle(cluster)) settled.push({ ...claim, contested: Number(claim.contested) });
    }
    if (alone === 0) return new Claims(sorted);
    copyUpTo(sorted.start.length);
    return new Claims(settled.columns());
  }
}

/** For each byte of the image, the last that is known to have written it. */
export class Claims {
  constructor(private readonly claims: Columns<typeof CLAIM>) {}

  /** Cut to the range. With `writer`, leaves out what is plainly that writer's own, which is nearly everything. */
  within(start: number, end: number, writer?: Writer): Claim[] {
    const { claims } = this;
    const found: Claim[] = [];
    for (let at = firstIndex(claims.end.length, (index) => claims.end[index]! > start); claims.start[at]! < end; at++) {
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
    for (let at = firstIndex(end.length, (index) => end[index]! > area.start); start[at]! < area.end; at++) {
      if (!test(start[at]!, life[at] === STRUCTURES)) continue;
      const last = ranges.at(-1);
      if (last && last.end === start[at]) last.end = end[at]!;
      else ranges.push({ start: start[at]!, end: end[at]! });
    }
    return ranges;
  }

  /** The parts of a range that something else wrote after `writer` did. */
  laterThan(writer: Writer, start: number, end: number): Claim[] {
    const found = this.within(start, end, writer);
    if (found.length === 0) return found;
    return found.filter(
      (claim) => compare(claim, writer) > 0 && (claim.volume !== writer.volume || claim.life !== writer.life),
    );
  }
}
