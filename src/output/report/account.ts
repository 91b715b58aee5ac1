import type { Verdict } from "../../rebuild/reasons.js";
import { totalLength } from "../../util/ranges.js";
import type { VolumeInfo } from "../../volume/info.js";
import { VERDICT_WORDS } from "../explorer/verdicts.js";
import { damagedFolder } from "../plan.js";
import type { RunRecord } from "../records/run-record.js";
import type { VolumeSummary } from "../records/summary.js";
import { type EventResult, filesWithContent } from "../records/summary.js";
import { eventText, firstPlace, inUtc, mainEvents, resultText } from "../event-text.js";
import { counted, grouped, humanSize } from "../text.js";
import { fateOf } from "../volume-fate.js";
import { type Html, markup } from "./html.js";

// What happened, what came back and what to do, for someone who knows nothing of file systems.

function sum({ results }: RunRecord, of: (result: VolumeSummary) => number): number {
  return results.reduce((total, result) => total + of(result), 0);
}

function countOf(run: RunRecord, verdict: Verdict): number {
  return sum(run, ({ verdicts }) => verdicts[verdict]);
}

function headline(run: RunRecord): string {
  const [all, intact] = [sum(run, filesWithContent), countOf(run, "intact")];
  const names = countOf(run, "name-only");
  if (all === 0) return `No files were recovered${names > 0 ? `, but ${counted(names, "name")} can be read` : ""}`;
  if (sum(run, ({ unwritten }) => unwritten) > 0) return `Found ${counted(all, "file")}, but not all could be saved`;
  if (intact === all) return `${counted(all, "file")} came back intact`;
  if (countOf(run, "carved") === all) return `${counted(all, "file")} came back by their content`;
  if (intact === 0) return `Found ${counted(all, "file")}, none known to be intact`;
  return `${grouped(intact)} of the ${counted(all, "file")} found came back intact`;
}

function whatHappened(run: RunRecord): string {
  const { volumes, image } = run;
  const deleted = sum(run, (result) => result.deletedWritten);
  const sentences = [
    volumes.some(({ overwrittenBy, formattedAs }) => overwrittenBy.length + formattedAs.length > 0) &&
      "This disk was formatted over an earlier file system. Formatting usually replaces the records of where files are, and leaves most of their content in place.",
    volumes.some(
      (volume) => volume.superblock !== "primary" && volume.overwrittenBy.length + volume.formattedAs.length === 0,
    ) &&
      "The record that describes a file system is gone from its start, so its layout was worked out from what is left.",
    deleted > 0 && `${counted(deleted, "file")} that came back had been deleted.`,
    image.missing.length > 0 && `${humanSize(totalLength(image.missing))} of the disk could not be read.`,
  ].filter(Boolean);
  if (sentences.length > 0) return sentences.join(" ");
  return volumes.length > 0 ? "No sign of formatting was found." : "No ext file system was found on this disk.";
}

function volumeItem(volume: VolumeInfo, result: VolumeSummary | undefined): Html {
  const files = result ? filesWithContent(result) : 0;
  const found = files > 0 ? `It gave ${counted(files, "file")} (${humanSize(result!.bytes)}).` : "It gave no files.";
  const label = volume.label ? markup` “<bdi>${volume.label}</bdi>”` : "";
  return markup`<li><b>Volume ${volume.number}</b>${label} is ${fateOf(volume)}. ${found}</li>`;
}

const EVENTS_SHOWN = 5;

function eventItem(event: EventResult): Html {
  const text = markup`<bdi>${eventText(event, inUtc)}</bdi> <bdi>${resultText(event, String)}</bdi>`;
  return markup`<li value="${event.number}">${event.isLikeliest ? markup`<b>${text}</b>` : text}</li>`;
}

export function accountSection(run: RunRecord): Html {
  const results = new Map(run.results.map((result) => [result.volume, result]));
  const cards = VERDICT_WORDS.map(({ verdict, label, meaning }) => {
    const count = countOf(run, verdict);
    return markup`<li class="${count > 0 ? verdict : "quiet"}"><strong>${grouped(count)}</strong> <b>${label}</b><small>${meaning}</small></li>`;
  });
  return markup`<header><p class="quiet">ext4carve recovery report</p><h1>${headline(run)}</h1><ul class="cards">${cards}</ul>
<small>${countOf(run, "carved") > 0 && countOf(run, "name-only") > 0 ? "Many of the bare names belong to carved files, so the two do not add up. " : ""}Files that left no trace on the disk, or that a filter left out, are not counted.</small></header>
<section class="half"><h2>What happened</h2><p>${whatHappened(run)}</p><ol id="events">${mainEvents(run.events, EVENTS_SHOWN).map(eventItem)}</ol>
<ul>${run.volumes.map((volume) => volumeItem(volume, results.get(volume.number)))}</ul>
${run.notices.map((notice) => markup`<p class="notice">${notice}</p>`)}</section>`;
}

export function nextStepsSection(run: RunRecord): Html {
  const written = ({ verdicts }: VolumeSummary): number => verdicts.intact + verdicts.suspect + verdicts.carved;
  const folder = run.results.some(written) && firstPlace(run.results, run.events);
  const damaged = run.results
    .filter(({ verdicts, destroyed }) => verdicts.damaged > destroyed)
    .map(({ volume }) => damagedFolder(volume));
  const unwritten = sum(run, (result) => result.unwritten);
  const encrypted = sum(run, (result) => result.encrypted);
  const steps = [
    markup`<b>Write nothing to the disk</b> until you have all you need.`,
    unwritten > 0 &&
      markup`<b>${counted(unwritten, "entry", "entries")} could not be saved.</b> Recover again to another destination.`,
    folder &&
      markup`Look in <a href="./${folder}/">${folder}</a>, or <a href="#files">search below</a>. Whatever lost its name or its place is in <b>lost+found</b>.`,
    folder && markup`Open the files that matter most. Even an intact file can have been changed without a trace.`,
    countOf(run, "suspect") + countOf(run, "carved") > 0 &&
      markup`Check suspect and carved files before you rely on them.`,
    damaged.length > 0 &&
      markup`Anything left of damaged files is in ${damaged.join(", ")}. It may hold other files' data.`,
    encrypted > 0 && markup`${counted(encrypted, "file")} cannot be read without the encryption key.`,
    folder && markup`Copy what you need to a second place.`,
  ];
  return markup`<section class="half"><h2>What to do next</h2><ol>${steps.map((step) => (step ? markup`<li>${step}</li>` : ""))}</ol></section>`;
}
