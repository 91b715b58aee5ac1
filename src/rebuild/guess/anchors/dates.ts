// Names that hold the time at which a photo, a video or a screenshot was taken.
import { extensionOf } from "../../../format/content/kinds.js";
import { secondsOf } from "../../../format/stated/times.js";
import { mapped } from "../../../util/collections.js";
import type { Anchor, BareName, CarvedFile } from "../pairs.js";
import { few, indexBy, Links, ODDS } from "./links.js";
import { typeFits } from "./types.js";

const DATE =
  /(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:[-_ T]| at |_at_)?(\d\d|\d(?=\.))[-_.:h]?(\d\d)[-_.:m]?(\d\d)(?:\d{3})?(?!\d)(?:\s?([AP])M)?/;
/** Google's phones name by UTC, and others by the clock of the place. */
const UTC_NAME = /^PXL_/;
const EXACT = [0];
const NEAR = [-2, -1, 1, 2];
/** In hours. */
const ZONES = [
  ...Array.from({ length: 26 }, (_, index) => index - 11),
  -3.5,
  -2.5,
  3.5,
  4.5,
  5.5,
  5.75,
  6.5,
  9.5,
  10.5,
];
const SHIFTED = ZONES.flatMap((zone) => (zone === 0 ? [] : [...EXACT, ...NEAR].map((slip) => zone * 3600 + slip)));

/** The time in a name, read as UTC. */
export function timeInName(name: string): number | undefined {
  const match = DATE.exec(name);
  if (!match) return undefined;
  const fields = match.slice(1, 7).map(Number);
  if (match[7]) fields[3] = (fields[3]! % 12) + (match[7] === "P" ? 12 : 0);
  return secondsOf(fields);
}

/** Whether a file's time can be by another clock than a name's. Cameras state local time, and containers UTC. */
function zoneMayDiffer({ stated }: CarvedFile, isUtcName: boolean): boolean {
  return stated.localTime === undefined && (stated.camera !== undefined) === isUtcName;
}

const DAY = 86400;
const QUARTER_HOUR = 900;

/** A time's day, and its place in a quarter of an hour, which is the same in every zone. */
function phaseOf(time: number): number {
  return Math.floor(time / DAY) * QUARTER_HOUR + (time % QUARTER_HOUR);
}

/** A quick test of whether any of the times can be near another in some zone. It spares trying each zone. */
function inAnyZone(times: Iterable<number>): (time: number) => boolean {
  const phases = new Set(mapped(times, phaseOf));
  const differences = [-DAY, 0, DAY].flatMap((day) => [...EXACT, ...NEAR].map((slip) => day + slip));
  return (time) => differences.some((difference) => phases.has(phaseOf(time + difference)));
}

export function dateAnchors(files: readonly CarvedFile[], names: readonly BareName[]): Anchor[] {
  const dated = names.flatMap(({ name }, index) => {
    const time = extensionOf(name) === "" ? undefined : timeInName(name);
    return time === undefined ? [] : { name, index, time, isUtc: UTC_NAME.test(name) };
  });
  if (dated.length === 0) return [];
  const byUtc = indexBy(files, ({ stated }) => stated.time);
  const byLocal = indexBy(files, ({ stated }) => stated.localTime ?? stated.time);
  const byStart = indexBy(files, ({ stated: { time, duration } }) =>
    time && duration ? time - Math.round(duration) : undefined,
  );
  const links = new Links(names.length);
  // A looser match is tried only for the files and names that a closer one has left over.
  const tiedFiles = new Set<number>();
  const tiedNames = new Set<number>();
  const openTimes = (): number[] =>
    [...byUtc, ...byStart].flatMap(([time, list]) => (list.every((file) => tiedFiles.has(file)) ? [] : time));
  for (const [differences, odds] of [
    [EXACT, ODDS.exactDate],
    [NEAR, ODDS.nearDate],
    [SHIFTED, ODDS.shiftedDate],
  ] as const) {
    const tied = new Set<number>();
    const isWorthTrying = differences === SHIFTED ? inAnyZone(openTimes()) : () => true;
    for (const { name, index, time, isUtc } of dated) {
      if (tiedNames.has(index) || !isWorthTrying(time)) continue;
      const clocks = [isUtc ? byUtc : byLocal, byStart];
      for (const difference of differences) {
        for (const clock of clocks) {
          for (const file of few(clock.get(isUtc ? time + difference : time - difference))) {
            if (tiedFiles.has(file) || !typeFits(files[file]!.extension, name)) continue;
            if (differences === SHIFTED && !zoneMayDiffer(files[file]!, isUtc)) continue;
            links.add(file, index, "date", odds);
            tied.add(file);
            tiedNames.add(index);
          }
        }
      }
    }
    for (const file of tied) tiedFiles.add(file);
  }
  return links.anchors();
}
