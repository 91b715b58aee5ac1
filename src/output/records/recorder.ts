// The records that a run keeps as it writes.
import { join } from "node:path";
import type { Image } from "../../image/image.js";
import { holeBytes, MAX_HASHED_HOLES } from "../../rebuild/content/stream.js";
import { markUnreadable } from "../../rebuild/content/unreadable.js";
import type { Entry } from "../../rebuild/entry.js";
import { addReason, verdictOf } from "../../rebuild/reasons.js";
import { LineWriter } from "../line-writer.js";
import { hasContent } from "../plan.js";
import { doubtLine, DOUBTS_NAME } from "./doubts.js";
import { MANIFEST_NAME, manifestLine, type Outcome } from "./manifest.js";
import { Tally } from "./summary.js";

export type EntryListener = (entry: Entry, outcome: Outcome) => void;

/** Keeps the account of a run: the manifest, the list of doubts, and the counts. */
export class Recorder {
  readonly tally = new Tally();
  readonly #manifest: LineWriter;
  readonly #doubts: LineWriter;

  constructor(
    private readonly image: Image,
    folder: string,
    private readonly listener: EntryListener,
  ) {
    this.#manifest = new LineWriter(join(folder, MANIFEST_NAME));
    this.#doubts = new LineWriter(join(folder, DOUBTS_NAME));
  }

  /** `brokenFormat` is the format whose checksums the file broke when it was read. */
  record(entry: Entry, outcome: Outcome, brokenFormat: string | null = null): void {
    if (brokenFormat) {
      addReason(entry.reasons, "format-checksum", brokenFormat);
      entry.formatCheck = "failed";
      entry.verdict = verdictOf(entry.reasons);
    }
    if (outcome.output !== null && hasContent(entry)) {
      // A disk that is failing can refuse now what it gave to the scan.
      if (this.image.disk.failed.length > 0) markUnreadable(entry, this.image);
      if (holeBytes(entry.size!, entry.runs) > MAX_HASHED_HOLES) addReason(entry.reasons, "too-sparse-to-hash");
    }
    this.#manifest.write(manifestLine(entry, outcome, this.image));
    if (entry.verdict === "suspect" || entry.verdict === "damaged") this.#doubts.write(doubtLine(entry, outcome));
    this.tally.add(entry, outcome);
    this.listener(entry, outcome);
  }

  /** What has been flushed is what a later run need not write again. */
  flush(): void {
    this.#manifest.flush();
  }

  close(): void {
    try {
      this.#manifest.close();
    } finally {
      this.#doubts.close();
    }
  }
}
