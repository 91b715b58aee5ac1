// A camera numbers its pictures in the order in which it takes them. So a folder's numbered names fit a spell of dated
// pictures rank by rank, if both are equally many.
import { extensionOf, kindOfExtension } from "../../format/content/kinds.js";
import { signatureOfName } from "../../format/content/signatures.js";
import { countOf, firstIndex, groupBy, maxBy } from "../../util/collections.js";
import { LargeSet } from "../../util/large-collections.js";
import type { Anchor, BareName, CarvedFile } from "./pairs.js";

const HOUR = 3600;
/** The pauses that may end a spell, longest first. People sort by trip, by weekend or by outing. */
const PAUSES = [30 * 24 * HOUR, 48 * HOUR, 8 * HOUR];
/** A picture joins a spell if one of so many before it on the disk was taken at about the same time. */
const NEIGHBOURS = 32;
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

/** Pictures that lie near each other and have no long pause between them, each spell in the order of time. */
function spellsOf(files: readonly CarvedFile[], pictures: readonly number[], pause: number): number[][] {
  const timeOf = (file: number): number => files[file]!.stated.time!;
  const leaders = Uint32Array.from(pictures.keys());
  const leaderOf = (at: number): number => {
    while (leaders[at] !== at) at = leaders[at] = leaders[leaders[at]!]!;
    return at;
  };
  pictures.forEach((file, at) => {
    for (let other = Math.max(0, at - NEIGHBOURS); other < at; other++)
      if (Math.abs(timeOf(file) - timeOf(pictures[other]!)) <= pause) leaders[leaderOf(at)] = leaderOf(other);
  });
  const byTime = (a: number, b: number): number => timeOf(a) - timeOf(b);
  const groups = [...groupBy(pictures.keys(), leaderOf).values()].map((spell) =>
    spell.map((at) => pictures[at]!).sort(byTime),
  );
  const spells = groups.filter(({ length }) => length >= LEAST_PICTURES).sort((a, b) => byTime(a[0]!, b[0]!));
  const ends = spells.map((spell) => timeOf(spell.at(-1)!) + pause);
  // A few pictures fill holes far from the others of their spell.
  for (const file of groups.filter(({ length }) => length < LEAST_PICTURES).flat()) {
    const next = firstIndex(spells.length, (at) => timeOf(spells[at]![0]!) - pause > timeOf(file));
    const around = [1, 2, 3].map((back) => next - back).filter((at) => ends[at]! >= timeOf(file));
    spells[maxBy(around, (at) => -Math.abs(spells[at]![0]! - file)) ?? -1]?.push(file);
  }
  return spells.map((spell) => spell.sort(byTime));
}

/** `dated` are the files whose names are known from their dates. They belong to no numbered series. */
export function numberingAnchors(
  files: readonly CarvedFile[],
  names: readonly BareName[],
  dated: ReadonlySet<number>,
): Anchor[] {
  const allSeries = seriesOf(names);
  const keyOf = (extension: string, count: number): string =>
    `${count} ${signatureOfName(`x.${extension}`) === signatureOfName("x.tif") ? "tif" : extension}`;
  const unmatched = groupBy(allSeries, (series) => keyOf(extensionOf(names[series[0]!]!.name), series.length));
  const lengths = Float64Array.from(allSeries, ({ length }) => length).sort();
  const anchors: Anchor[] = [];
  const matched = new LargeSet(dated);
  for (const pause of allSeries.length > 0 ? PAUSES : []) {
    const pictures = [...files.keys()].filter(
      (file) =>
        files[file]!.stated.time !== undefined &&
        kindOfExtension(files[file]!.extension) === "photos" &&
        !matched.has(file),
    );
    const cameras = groupBy(pictures, (file) => `${files[file]!.extension} ${files[file]!.stated.camera}`);
    const spells = [...cameras.values()].flatMap((same) => spellsOf(files, same, pause));
    if(process.env.DBG)console.log(pause,spells.map(s=>s.length).join(),"|",allSeries.map(s=>s.length).join());
const bySize = groupBy(spells, (spell) => keyOf(files[spell[0]!]!.extension, spell.length));
    const fitting = countOf(spells, (spell) => unmatched.has(keyOf(files[spell[0]!]!.extension, spell.length)));
    for (const [key, rivals] of bySize) {
      const [series = [], count] = [unmatched.get(key), rivals[0]!.length];
      // How many series would have just this count by chance, going by those of about its size.
      const around = [count / 2, 2 * count].map((limit) => firstIndex(lengths.length, (at) => lengths[at]! >= limit));
      const chance = (around[1]! - around[0]!) / (1.5 * count);
      const odds = (fitting + 1) / (spells.length - fitting + 1) / chance;
      if (series.length === 0 || series.length * rivals.length > 16) continue;
      for (const spell of rivals) {
        for (const one of series) {
          const ranks = odds >= CONVINCING ? [...spell.keys()] : [0, count - 1];
          for (const rank of ranks)
            anchors.push({
              file: spell[rank]!,
              name: one[rank]!,
              clue: "numbering",
              odds: odds / Math.max(series.length, rivals.length),
            });
        }
        if (odds >= CONVINCING) for (const file of spell) matched.add(file);
      }
      if (odds >= CONVINCING) unmatched.delete(key);
    }
  }
  return anchors;
}
