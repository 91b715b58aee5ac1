import type { Entry } from "../../rebuild/entry.js";
import { VERDICT_ORDER } from "../explorer/verdicts.js";
import { LastFolder } from "../last-folder.js";
import { modifiedAt, plannedPath } from "../plan.js";
import type { Outcome } from "../records/manifest.js";
import { remarksOn } from "../event-text.js";

const ROWS_IN_BLOCK = 1024;
/** A reason can name a file, so there is no end to them. One that was forgotten is simply defined again. */
const REMARKS_REMEMBERED = 4096;
/** With no `<`, nothing can end the element that holds the rows. The others would not survive parsing or UTF-8. */
// eslint-disable-next-line no-control-regex
const UNSAFE = /[%<\x00-\x1f\ud800-\udfff]/g;

function escaped(text: string): string {
  if (text.search(UNSAFE) < 0) return text;
  return text.replace(UNSAFE, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/**
 * Writes entries as the lines that src/page/report/lines.ts reads. The first character says what a line is:
 *
 * - `/VOLUME/PATH`: the folder of the rows that follow.
 * - `!TEXT`: the next remark, counting from 0.
 * - A verdict's digit, then, between tabs: name, type (none for a file), size, time, `d` if deleted or `?` if that is unknown, its event, the numbers of its
 *   remarks, and its output (`=` if it is where it was planned).
 */
export class RowWriter {
  #block = "";
  #rows = 0;
  #volume = NaN;
  readonly #folder = new LastFolder();
  readonly #remarks = new Map<string, number>();
  #remarkCount = 0;

  constructor(private readonly write: (text: string) => void) {}

  add(entry: Entry, outcome: Outcome): void {
    const { uniquePath: path, volume, type } = entry;
    const { output, errors } = outcome;
    if (this.#folder.moveTo(path) || volume !== this.#volume) {
      this.#block += `/${volume}/${escaped(this.#folder.path)}\n`;
      this.#volume = volume;
    }
    const remarks = entry.reasons.length > 0 || errors || entry.target ? this.#remarksOn(entry, errors) : "";
    const place = output === null ? "" : output === plannedPath(entry, {}) ? "=" : `/${escaped(output)}`;
    this.#block +=
      `${VERDICT_ORDER.indexOf(entry.verdict)}${escaped(path.slice(this.#folder.path.length))}\t${type === "file" ? "" : type}\t` +
      `${entry.size ?? ""}\t${modifiedAt(entry) ?? ""}\t${entry.deleted ? "d" : entry.deleted === null ? "?" : ""}\t${entry.event ?? ""}\t${remarks}\t${place}\n`;
    if (++this.#rows === ROWS_IN_BLOCK) this.flush();
  }

  flush(): void {
    if (this.#rows > 0) this.write(`<script type="text/plain" class="rows">${this.#block}</script>`);
    this.#block = "";
    this.#rows = 0;
  }

  #remarksOn(entry: Entry, errors: readonly string[] = []): string {
    const texts = [...remarksOn(entry), ...errors.map((error) => `the destination refused something: ${error}`)];
    return texts.map((text) => this.#numberOf(text)).join();
  }

  #numberOf(remark: string): number {
    const known = this.#remarks.get(remark);
    if (known !== undefined) return known;
    if (this.#remarks.size === REMARKS_REMEMBERED) this.#remarks.clear();
    this.#remarks.set(remark, this.#remarkCount);
    this.#block += `!${escaped(remark)}\n`;
    return this.#remarkCount++;
  }
}
