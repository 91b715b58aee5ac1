// How a volume lies in the rows of an array, whichever disk has which chunk of a row.
import { addTo, modulo, sample, Votes } from "../../util/collections.js";
import type { Pair } from "./sample.js";

const SECTOR = 512;
const PAGE = 4096;
const TRACK = 63 * SECTOR;
/** Fewer landmarks than this prove nothing. */
export const LEAST_LANDMARKS = 8;
/** A shape is looked into if it has this share of the votes of the best. */
const CONTENDER_SHARE = 0.6;

const PAIRS_FOR_PHASE = 1024;
/** Of each oddity. */
const PHASES_TO_TRY = 4;

export interface Shape {
  /** The chunks of data in a row. */
  width: number;
  chunkSize: number;
}

export interface Alignment extends Shape {
  /** Where, on each disk, the row starts in which the volume does. */
  rowOffset: number;
  /** How far into that row's data the volume starts. */
  volumeOffset: number;
  /** 0 if the array or the volume starts on a chunk, 1 if on another usual boundary, and 2 otherwise. */
  oddity: number;
  /** The pairs that fall in the right row, with their places: rows count from `rowOffset`. */
  hits: { row: number; column: number; disk: number; position: number }[];
  /** How many landmarks those are. */
  landmarks: number;
}

/** Pairs that agree on the volume's offset within a chunk, `residue`, and roughly on its row. */
interface Cluster extends Shape {
  residue: number;
  pairs: Pair[];
}

/** Under the true shape, a landmark's position divided by the width is within two chunks of its place on the disk. */
function clusterOf(pairs: readonly Pair[], { width, chunkSize }: Shape): Cluster | null {
  const sectors = chunkSize / SECTOR;
  const cells = new Map<number, Pair[]>();
  for (const pair of pairs) {
    const row = Math.floor((pair.at - pair.position / width) / chunkSize) + 1;
    if (row >= 0) addTo(cells, row * sectors + modulo(pair.at - pair.position, chunkSize) / SECTOR, pair);
  }
  const near = (cell: number, steps: number[]): Pair[][] => steps.map((step) => cells.get(cell + step * sectors) ?? []);
  let [best, most] = [0, 0];
  for (const [cell, own] of cells) {
    if (own.length * 3 <= most) continue;
    const count = near(cell, [-1, 0, 1]).reduce((sum, list) => sum + list.length, 0);
    if (count > most) [best, most] = [cell, count];
  }
  return most < LEAST_LANDMARKS
    ? null
    : { width, chunkSize, residue: (best % sectors) * SECTOR, pairs: near(best, [-2, -1, 0, 1, 2]).flat() };
}

/** The places within a chunk at which chunks may start on the disks, each with its oddity. */
function phasesOf({ chunkSize, residue }: Cluster): Map<number, number> {
  const phases = new Map<number, number>();
  const add = (phase: number, oddity: number): void =>
    void (phases.has(modulo(phase, chunkSize)) || phases.set(modulo(phase, chunkSize), oddity));
  for (const phase of [0, residue]) add(phase, 0);
  for (const phase of [TRACK, residue - TRACK]) add(phase, 1);
  for (const [step, oddity] of [
    [16 * PAGE, 1],
    [PAGE, 2],
  ] as const)
    for (let at = 0; at < chunkSize; at += step) for (const phase of [at, residue - at]) add(phase, oddity);
  return phases;
}

/** With the phase known, the pairs of one volume take only `width` neighbouring values here: one for each column. */
function slotOf({ at, position }: Pair, { width, chunkSize, residue }: Cluster, phase: number): number {
  return (position - at + residue) / chunkSize - Math.floor((at - phase) / chunkSize) * (width - 1);
}

/** The first slots of the runs of `width` slots that hold the most pairs. */
function fullestRuns(cluster: Cluster, phase: number): { firsts: number[]; count: number } {
  const votes = new Votes<number>();
  for (const pair of cluster.pairs) votes.add(slotOf(pair, cluster, phase));
  const steps = Array.from({ length: cluster.width }, (_, step) => step);
  const fullest = votes.winner()!;
  const runs = steps.map((back) => ({
    first: fullest - back,
    count: steps.reduce((sum, step) => sum + votes.count(fullest - back + step), 0),
  }));
  const count = Math.max(...runs.map((run) => run.count));
  return { firsts: runs.filter((run) => run.count >= count - 1).map(({ first }) => first), count };
}

function alignmentOf(cluster: Cluster, phase: number, oddity: number, firstSlot: number): Alignment | [] {
  const { width, chunkSize, residue } = cluster;
  const start = residue - phase - firstSlot * chunkSize;
  const firstRow = Math.floor(start / (width * chunkSize));
  if (firstRow < 0) return [];
  const hits: Alignment["hits"] = [];
  const landmarks = new Set<number>();
  for (const pair of cluster.pairs) {
    const column = slotOf(pair, cluster, phase) - firstSlot;
    if (column < 0 || column >= width) continue;
    hits.push({
      row: Math.floor((pair.at - phase) / chunkSize) - firstRow,
      column,
      disk: pair.disk,
      position: pair.position,
    });
    landmarks.add(pair.position);
  }
  const [rowOffset, volumeOffset] = [phase + firstRow * chunkSize, start - firstRow * width * chunkSize];
  return { width, chunkSize, rowOffset, volumeOffset, oddity, hits, landmarks: landmarks.size };
}

/** The alignments that put the most landmarks in their rows. `dataOffset`, if known, settles where chunks start. */
export function findAlignments(pairs: readonly Pair[], shapes: readonly Shape[], dataOffset?: number): Alignment[] {
  const clusters = shapes.flatMap((shape) => clusterOf(pairs, shape) ?? []);
  const most = Math.max(...clusters.map((cluster) => cluster.pairs.length));
  return clusters
    .filter((cluster) => cluster.pairs.length >= CONTENDER_SHARE * most)
    .flatMap((cluster) => {
      const phases = dataOffset === undefined ? phasesOf(cluster) : new Map([[dataOffset % cluster.chunkSize, 0]]);
      const thinned = { ...cluster, pairs: [...sample(cluster.pairs, PAIRS_FOR_PHASE)] };
      const ranked = [...phases]
        .map(([phase, oddity]) => ({ phase, oddity, count: fullestRuns(thinned, phase).count }))
        .sort((a, b) => b.count - a.count);
      return [0, 1, 2]
        .flatMap((oddity) => ranked.filter((one) => one.oddity === oddity).slice(0, PHASES_TO_TRY))
        .flatMap(({ phase, oddity }) =>
          fullestRuns(cluster, phase).firsts.flatMap((first) => alignmentOf(cluster, phase, oddity, first)),
        );
    });
}
