// The HTML report of a run.
import { join } from "node:path";
import type { Image } from "../../image/image.js";
import type { Entry } from "../../rebuild/entry.js";
import type { Range } from "../../util/ranges.js";
import { LineWriter } from "../line-writer.js";
import type { Outcome } from "../records/manifest.js";
import type { RunRecord } from "../records/run-record.js";
import { accountSection, nextStepsSection } from "./account.js";
import { detailsSection } from "./details.js";
import { DiskMap } from "./disk-map.js";
import { FILES_SECTION, pageEnd, pageStart } from "./document.js";
import { mapSection } from "./map-section.js";
import { RowWriter } from "./row-writer.js";

export const REPORT_NAME = "report.html";

/** Writes the page that tells of a run. Rows go to the file as they come, so the words follow them. */
export class Report {
  readonly #file: LineWriter;
  readonly #rows: RowWriter;
  readonly #map: DiskMap;

  constructor(image: Image, folder: string) {
    this.#file = new LineWriter(join(folder, REPORT_NAME));
    this.#file.write(pageStart());
    this.#rows = new RowWriter((text) => this.#file.write(text));
    this.#map = new DiskMap(image);
  }

  add(entry: Entry, outcome: Outcome): void {
    this.#rows.add(entry, outcome);
    this.#map.addEntry(entry, outcome);
  }

  /** Completes the file and closes it. */
  finish(run: RunRecord, metadata: Iterable<Range>): void {
    this.#rows.flush();
    const map = mapSection(run, this.#map, metadata);
    this.#file.write(pageEnd([accountSection(run), nextStepsSection(run), map, FILES_SECTION, detailsSection(run)]));
    this.close();
  }

  close(): void {
    this.#file.close();
  }
}
