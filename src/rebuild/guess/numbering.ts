// A camera numbers its pictures in the order in which it takes them. So a folder's numbered names fit a spell of dated
// pictures rank by rank, if both are equally many.
import { extensionOf, kindOfExtension } from "../../format/content/kinds.js";
import { signatureOfName } from "../../format/content/signatures.js";
import { countOf, firstIndex, groupBy } from "../../util/collections.js";
import { LargeSet } from "../../util/large-collections.js";
import type { Anchor, BareName, CarvedFile } from "./pairs.js";

const HOUR = 3600;
/** The pauses that may end a spell. People sort by trip, by weekend or by outing. */
const PAUSES = [30 * 24 * HOUR, 48 * HOUR, 8 * HOUR];
/** Pictures with more than so many files between them lie apart. */
const NEIGHBOURS = 32;
const MAX_PAIRINGS = 16;
const LEAST_PICTURES = 5;
/** Below this, a match of counts is left to the alignment to confirm, and only its two ends are given. */
const CONVINCING = 20;

/** The numbered names of each folder, prefix and extension, in the order of their numbers. */
function seriesOf(names: readonly BareName[]): number[][] {
  const numbered = names.flatMap(({ name, folder }, index) => {
    const [, prefix, number] = /^([a-z_ -]{1,8})(\d{3,7})\.\w+$/i.exec(name) ?? [];
    const extension = extensionOf(name);
    return number && kindOfExtension(extension) === "photos"
      ? { index, number: Number(number), key: `${folder}${prefix}.${extension}` }
      : [];
  });
  return [...groupBy(numbered, ({ key }) => key).values()]
    .filter(({ length }) => length >= LEAST_PICTURES)
    .map((series) => series.sort((a, b) => a.number - b.number).map(({ index }) => index));
}

/** Cuts pictures, in the order of time, at each long pause. */
function spellsOf(files: readonly CarvedFile[], pictures: readonly number[], pause: number): number[][] {
  const timeOf = (file: number): number => files[file]!.stated.time!;
  const spells: number[][] = [];
  for (const file of pictures.toSorted((a, b) => timeOf(a) - timeOf(b))) {
    const last = spells.at(-1);
    if (last && timeOf(file) - timeOf(last.at(-1)!) <= pause) last.push(file);
    else spells.push([file]);
  }
  return spells;
}

/** Cuts a spell wherever other files lie between its pictures, as when two folders hold the same days. */
function apartOnDisk(spell: readonly number[]): number[][] {
  const parts = new Map<number, number>();
  let part = 0;
  spell
    .toSorted((a, b) => a - b)
    .forEach((file, at, all) => parts.set(file, (part += Number(file - all[at - 1]! > NEIGHBOURS))));
  return [...groupBy(spell, (file) => parts.get(file)).values()];
}

/**
 * Parts a spell that two cameras took at once and that was copied from one after the other. One part lies in the order of
 * time, up to where the clock steps back. The spell stays whole unless just one such stretch `fits`, and the rest with it.
 */
function apartInTime(files: readonly CarvedFile[], spell: number[], fits: (count: number) => boolean): number[][] {
  if (fits(spell.length)) return [spell];
  const stretches: number[][] = [];
  for (const file of spell.toSorted((a, b) => a - b)) {
    const last = stretches.at(-1);
    if (last && files[file]!.stated.time! >= files[last.at(-1)!]!.stated.time!) last.push(file);
    else stretches.push([file]);
  }
  const fitting = stretches.filter(({ length }) => fits(length) && fits(spell.length - length));
  // Two stretches that make up the spell are the same parting.
  if (fitting.length !== (stretches.length === 2 ? 2 : 1)) return [spell];
  const stretch = new Set(fitting[0]);
  return [...groupBy(spell, (file) => stretch.has(file)).values()];
}

/** Raw formats are built on TIFF, and can be carved as that. */
function keyOf(extension: string, count: number): string {
  return `${count} ${signatureOfName(`x.${extension}`) === signatureOfName("x.tif") ? "tif" : extension}`;
}

/** `dated` are the files whose names are known from their dates. They belong to no numbered series. */
export function numberingAnchors(
  files: readonly CarvedFile[],
  names: readonly BareName[],
  dated: ReadonlySet<number>,
): Anchor[] {
  const allSeries = seriesOf(names);
  if (allSeries.length === 0) return [];
  const unmatched = groupBy(allSeries, (series) => keyOf(extensionOf(names[series[0]!]!.name), series.length));
  const lengths = Float64Array.from(allSeries, ({ length }) => length).sort();
  const isPicture = (file: number): boolean =>
    files[file]!.stated.time !== undefined && kindOfExtension(files[file]!.extension) === "photos" && !dated.has(file);
  const cameras = [
    ...groupBy(
      [...files.keys()].filter(isPicture),
      (file) => `${files[file]!.extension} ${files[file]!.stated.camera}`,
    ).values(),
  ];
  const keyOfSpell = (spell: readonly number[]): string => keyOf(files[spell[0]!]!.extension, spell.length);
  const parted = (spell: number[]): number[][] =>
    apartInTime(files, spell, (count) => unmatched.has(keyOf(files[spell[0]!]!.extension, count)));
  const cuts = PAUSES.map((pause) => cameras.flatMap((same) => spellsOf(files, same, pause)))
    .flatMap((spells) => [spells, spells.flatMap(apartOnDisk)])
    .map((all) => {
      const spells = all.flatMap(parted).filter(({ length }) => length >= LEAST_PICTURES);
      const fitting = countOf(spells, (spell) => unmatched.has(keyOfSpell(spell)));
      return { spells, fit: (fitting + 1) / (spells.length - fitting + 1) };
    });
  const anchors: Anchor[] = [];
  const matched = new LargeSet<number>();
  const isLeft = (spell: readonly number[]): boolean => !spell.some((file) => matched.has(file));
  // The way of cutting under which most spells fit a folder is the owner's.
  for (const { spells, fit } of cuts.sort((a, b) => b.fit - a.fit)) {
    for (const [key, rivals] of groupBy(spells.filter(isLeft), keyOfSpell)) {
      const [series = [], count] = [unmatched.get(key), rivals[0]!.length];
      if (series.length === 0 || series.length * rivals.length > MAX_PAIRINGS) continue;
      // How many series would have just this count by chance, going by those of about its size.
      const [fewer, more] = [count / 2, 2 * count].map((limit) =>
        firstIndex(lengths.length, (at) => lengths[at]! >= limit),
      );
      const odds = (fit * 1.5 * count) / (more! - fewer!);
      unmatched.delete(key);
      for (const spell of rivals) for (const file of spell) matched.add(file);
      const ranks = odds >= CONVINCING ? [...rivals[0]!.keys()] : [0, count - 1];
      for (const [spell, one] of pairings(rivals, series))
        for (const rank of ranks) anchors.push({ file: spell[rank]!, name: one[rank]!, clue: "numbering", odds });
    }
  }
  return anchors;
}

/** Equally many spells and series of one size go together in the order of the disk. Otherwise any may go with any. */
function pairings(spells: readonly number[][], series: readonly number[][]): [number[], number[]][] {
  if (spells.length !== series.length)
    return spells.flatMap((spell) => series.map((one): [number[], number[]] => [spell, one]));
  const inOrder = (all: readonly number[][]): number[][] =>
    all.toSorted((a, b) => a[a.length >> 1]! - b[b.length >> 1]!);
  return inOrder(spells).map((spell, at) => [spell, inOrder(series)[at]!]);
}
