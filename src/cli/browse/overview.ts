import { FILE_KINDS } from "../../format/content/kinds.js";
import type { Offer, Overview } from "../../output/explorer/protocol.js";
import { eventText, inLocalTime, mainEvents } from "../../output/event-text.js";
import { counted } from "../../output/text.js";
import { fateOf } from "../../output/volume-fate.js";
import type { DiskEvent } from "../../rebuild/disk-event.js";
import { Votes } from "../../util/collections.js";
import { Edition } from "./edition.js";

const OFFERS_SHOWN = 5;

function labelOf({ kind, time }: DiskEvent, files: number): string {
  const these = files === 1 ? "the file" : `the ${counted(files, "file")}`;
  if (kind === "format") return `${these} from before the format`;
  return `${these} deleted${time === null ? "" : ` ${inLocalTime(time).replace(/^./, (first) => first.toLowerCase())}`}`;
}

/** What the first screen says of an edition. */
export function overviewOf(
  { number: edition, survey, catalogue, explorer: { table } }: Edition,
  notices: string[],
): Overview {
  const kinds = Object.fromEntries(FILE_KINDS.map((kind) => [kind, 0])) as Overview["kinds"];
  const byEvent = new Votes<number | null>();
  let [files, deleted] = [0, 0];
  for (let id = 0; id < table.length; id++) {
    if (!table.isRestorable(id)) continue;
    const kind = table.kindOf(id);
    files++;
    if (table.isDeleted(id)) deleted++;
    if (kind) kinds[kind]++;
    byEvent.add(table.eventOf(id));
  }
  const offers = mainEvents(catalogue.events, OFFERS_SHOWN)
    .sort((a, b) => Number(b.isLikeliest) - Number(a.isLikeliest))
    .map((event): Offer => {
      const count = byEvent.count(event.number);
      return {
        filter: { event: event.number },
        whatHappened: eventText(event, inLocalTime),
        label: labelOf(event, count),
        files: count,
      };
    });
  return {
    edition,
    isQuick: survey.isQuick,
    offers,
    files,
    deleted,
    kinds,
    notices,
    volumes: survey.volumes.map((volume) => ({
      number: volume.number,
      text: `Volume ${volume.number}${volume.label ? ` “${volume.label}”` : ""} is ${fateOf(volume)}.`,
    })),
    events: catalogue.events.map((event) => ({ number: event.number, text: eventText(event, inLocalTime) })),
  };
}
