import { countOf, maxBy } from "../util/collections.js";
import type { VolumeInfo } from "../volume/info.js";
import type { DiskEvent } from "./disk-event.js";
import type { RebuiltVolume } from "./rebuilt-volume.js";

const HOUR = 3600;
/** Programs delete loose files all day. It is mostly people who delete folders. */
const FOLDER_WEIGHT = 4;
/** A volume that was filled after a format was meant to be there. */
const NEW_FILE_WEIGHT = 10;

export function blankEvent(kind: DiskEvent["kind"], volume: number, time: number | null): DiskEvent {
  const unknown = { bytes: null, folder: null, holds: null, withFolder: false, formattedAs: null };
  return { number: 0, kind, volume, time, files: 0, ...unknown, isLikeliest: false };
}

/** How much an event looks like an accident: it is large, and the disk was hardly used after it. */
export function weightOf({ files, withFolder, time }: DiskEvent, lastUse: number): number {
  return (files * (withFolder ? FOLDER_WEIGHT : 1)) / (1 + Math.max(0, lastUse - (time ?? lastUse)) / HOUR);
}

/** What was carved is mostly the content of the names, so only one of the two is counted. */
export function filesLostIn({ nodes }: RebuiltVolume, isNamed: boolean): number {
  return countOf(
    nodes,
    ({ type, deleted, version, number }) => type !== "directory" && !deleted && !version && (number !== 0) === isNamed,
  );
}

function formatOf(volume: RebuiltVolume, infos: readonly VolumeInfo[]): DiskEvent | null {
  const { overwrittenBy, formattedAs } = infos[volume.number - 1]!;
  if (overwrittenBy.length + formattedAs.length === 0) return null;
  const time = Math.min(...overwrittenBy.map((number) => infos[number - 1]!.createdAt ?? Infinity));
  return {
    ...blankEvent("format", volume.number, time < Infinity ? time : null),
    files: filesLostIn(volume, true),
    formattedAs: formattedAs.join(" and ") || null,
  };
}

/** Numbers the events of all volumes, and gives each volume its format. */
export function gatherEvents(volumes: readonly RebuiltVolume[], infos: readonly VolumeInfo[]): DiskEvent[] {
  for (const volume of volumes) volume.format = formatOf(volume, infos);
  const events = volumes.flatMap(({ format, deletions }) => [...(format ? [format] : []), ...deletions]);

  // A format came after all that happened in its volume, whatever the clocks say.
  const orderOf = ({ kind, time, volume }: DiskEvent): number => {
    const { lastChanged } = infos[volume - 1]!;
    return kind === "deletion" ? time! : Math.max(time ?? lastChanged ?? Number.MAX_VALUE, (lastChanged ?? 0) + 1);
  };
  events.sort((a, b) => orderOf(b) - orderOf(a) || b.files - a.files);
  events.forEach((event, index) => (event.number = index + 1));
  return events;
}

export function markLikeliest(events: readonly DiskEvent[], infos: readonly VolumeInfo[]): void {
  const lastUse = Math.max(...infos.map(({ lastChanged }) => lastChanged ?? -Infinity));
  const weigh = (event: DiskEvent): number => {
    const { overwrittenBy, formattedAs } = infos[event.volume - 1]!;
    if (event.kind === "deletion") return overwrittenBy.length + formattedAs.length > 0 ? 0 : weightOf(event, lastUse);
    const made = overwrittenBy.reduce((sum, number) => sum + infos[number - 1]!.inodes, 0);
    return (FOLDER_WEIGHT * weightOf(event, lastUse) * event.files) / (1 + event.files + NEW_FILE_WEIGHT * made);
  };
  const likeliest = maxBy(events, weigh);
  if (likeliest) likeliest.isLikeliest = true;
}
