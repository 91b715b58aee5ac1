// Tells of events and of nameless folders in plain words.
import type { DiskEvent, Holdings } from "../rebuild/disk-event.js";
import type { Entry } from "../rebuild/entry.js";
import { maxBy } from "../util/collections.js";
import { volumeFolder } from "./plan.js";
import { type EventResult, filesWithContent, type VolumeSummary } from "./records/summary.js";
import { columns, counted, DAY, grouped, humanSize, isoDate, isoSeconds, printable } from "./text.js";

/** Says when something happened, as the start of a sentence. */
export type Clock = (seconds: number) => string;

export const inUtc: Clock = (seconds) => `On ${isoSeconds(seconds).slice(0, 16).replace("T", " at ")} UTC`;

export function inLocalTime(seconds: number, now = new Date()): string {
  const dayOf = (date: Date): number => Date.UTC(date.getFullYear(), date.getMonth(), date.getDate()) / 1000 / DAY;
  const then = new Date(seconds * 1000);
  const clock = then.toTimeString().slice(0, 5);
  const day = ["today", "yesterday"][dayOf(now) - dayOf(then)];
  return day ? `At ${clock} ${day}` : `On ${isoDate(dayOf(then)).slice(0, -1)} at ${clock}`;
}

export function holdingsText({ files, mostly, names }: Holdings): string {
  const amount = `${counted(files, "file")}${mostly && files > 2 ? `, mostly .${mostly}` : ""}`;
  return names.length === 0 ? "empty" : `${amount}, such as ${names.join(", ")}`;
}

function placeOf({ folder, holds, withFolder }: DiskEvent): string {
  if (folder === null) return "";
  if (holds)
    return ` ${withFolder ? "with" : "from"} a folder whose name is lost (${folder}: ${holds.names.join(", ")})`;
  return folder === "" ? " across the volume" : ` ${withFolder ? "with the folder" : "under"} ${folder}`;
}

export function eventText(event: DiskEvent, clock: Clock): string {
  const { kind, time, files, bytes, volume, formattedAs } = event;
  const size = bytes ? ` (at least ${humanSize(bytes)})` : "";
  const what =
    kind === "format"
      ? `volume ${volume} was formatted${formattedAs ? ` as ${formattedAs}` : " over"}, with ${counted(files, "file")} known to be on it`
      : `${counted(files, "file")}${size} ${files === 1 ? "was" : "were"} deleted${placeOf(event)}`;
  return `${time === null ? "At an unknown time" : clock(time)}, ${what}.`;
}

/** What came back of an event. `where` turns a path in the destination into the words for it. */
export function resultText(
  { recovered, carved, candidates, place }: EventResult,
  where: (path: string) => string,
): string {
  const places = [
    place !== null && `${carved > 0 ? `${grouped(recovered - carved)} ` : ""}in ${where(place)}`,
    carved > 0 && `${place !== null ? `${grouped(carved)} ` : ""}without names in lost+found/carved`,
  ];
  const back =
    recovered === 0
      ? ""
      : `${grouped(recovered)} ${recovered === 1 ? "is" : "are"} back, ${places.filter(Boolean).join(" and ")}.`;
  const more =
    candidates === 0 ? "" : `${recovered > 0 ? "More" : "They"} may be among ${counted(candidates, "carved file")}.`;
  return [back, more].filter(Boolean).join(" ") || "None was written.";
}

/** One line for each event, to choose from with --event. */
export function eventLines(events: readonly DiskEvent[], hasSeveralVolumes: boolean): string[] {
  const lineOf = (event: DiskEvent): string[] => [
    String(event.number).padStart(4),
    printable(eventText(event, inLocalTime)) +
      (hasSeveralVolumes && event.kind === "deletion" ? ` Volume ${event.volume}.` : "") +
      (event.isLikeliest && events.length > 1 ? " This is the likeliest accident." : ""),
  ];
  return columns(events.map(lineOf));
}

/** The latest few, and the likeliest wherever it comes. */
export function mainEvents<Event extends DiskEvent>(events: readonly Event[], count: number): Event[] {
  return events.filter(({ number, isLikeliest }) => number <= count || isLikeliest);
}

/** Where to look first: in the volume of the likeliest accident, or else in the fullest. */
export function firstPlace(results: readonly VolumeSummary[], events: readonly EventResult[]): string {
  const accident = events.find(({ isLikeliest, recovered, candidates }) => isLikeliest && recovered + candidates > 0);
  return accident?.place?.split("/")[0] ?? volumeFolder(accident?.volume ?? maxBy(results, filesWithContent)!.volume);
}

/** What there is to say of an entry beside its verdict. What a nameless folder holds comes first. */
export function remarksOn({ reasons, target, holds }: Entry): string[] {
  return [
    ...(holds ? [holdingsText(holds)] : []),
    ...reasons.map(({ text }) => text),
    ...(target ? [`it is a link to ${target}`] : []),
  ];
}
