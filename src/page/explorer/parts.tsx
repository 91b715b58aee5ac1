// The small pieces that every view is made of.

import type { VNode } from "preact";
import type { Counts } from "../../output/explorer/rows.js";
import { VERDICT_ORDER, VERDICT_WORDS, type VerdictWords } from "../../output/explorer/verdicts.js";
import { humanSize, isoSeconds, printable } from "../../output/text.js";
import type { Verdict } from "../../rebuild/reasons.js";

/** Text from a disk, with its controls and marks of direction spelled out. */
export function visible(text: string): string {
  return printable(text).replace(
    /\p{Bidi_Control}/gu,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function sizeText(size: number | null): string {
  return size === null ? "" : humanSize(size);
}

/** In the browser's time zone, to the minute. */
export function timeText(seconds: number | null): string {
  if (seconds === null) return "";
  const offset = new Date(seconds * 1000).getTimezoneOffset();
  return Number.isNaN(offset)
    ? ""
    : isoSeconds(seconds - offset * 60)
        .slice(0, -4)
        .replace("T", " ");
}

export function capitalised(text: string): string {
  return text.replace(/^./, (first) => first.toUpperCase());
}

export function Name({ text, link }: { text: string; link?: string | null }): VNode {
  const shown = visible(text);
  return link ? (
    <a class="name" href={link} target="_blank" tabIndex={-1} title={shown}>
      {shown}
    </a>
  ) : (
    <span class="name" title={shown}>
      {shown}
    </span>
  );
}

export function wordsFor(verdict: Verdict): VerdictWords {
  return VERDICT_WORDS[VERDICT_ORDER.indexOf(verdict)]!;
}

export function VerdictLabel({ verdict }: { verdict: Verdict }): VNode {
  const { label, meaning } = wordsFor(verdict);
  return (
    <span class={`verdict ${verdict}`} title={meaning}>
      {label}
    </span>
  );
}

export function Remarks({ remarks }: { remarks: readonly string[] }): VNode {
  return (
    <ul class="remarks">
      {remarks.map((remark) => (
        <li>{capitalised(visible(remark))}</li>
      ))}
    </ul>
  );
}

interface TickProps {
  label: string;
  counts: Omit<Counts, "files">;
  onTick: (isTicked: boolean, isRange: boolean) => void;
  /** In a row the space bar ticks, so Tab passes it by. */
  isTabStop?: boolean;
}

export function Tick({ label, counts: { restorable, ticked }, onTick, isTabStop }: TickProps): VNode {
  return (
    <input
      type="checkbox"
      aria-label={`Tick ${visible(label)}`}
      tabIndex={isTabStop ? 0 : -1}
      disabled={restorable === 0}
      checked={ticked > 0 && ticked === restorable}
      indeterminate={ticked > 0 && ticked < restorable}
      onDblClick={(event) => event.stopPropagation()}
      onClick={(event) => {
        event.stopPropagation();
        onTick(ticked < restorable, event.shiftKey);
      }}
    />
  );
}
