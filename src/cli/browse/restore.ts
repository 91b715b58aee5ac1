import type { RecoverOptions } from "../../api/recovery.js";
import { type CataloguePart, Survey } from "../../api/survey.js";
import type { RestoreStatus } from "../../output/explorer/protocol.js";
import type { Outcome } from "../../output/records/manifest.js";
import type { EntryListener } from "../../output/records/recorder.js";
import type { Entry } from "../../rebuild/entry.js";
import { causeOf } from "../../util/errors.js";
import { prepareHandOver } from "../process/sudo.js";
import { Edition } from "./edition.js";

/** One run of the ticked files into a folder, which can be stopped and taken up again. */
export class Restore {
  readonly status: RestoreStatus;
  readonly #survey: Survey;
  readonly #part: CataloguePart;
  #stopper = new AbortController();
  #running: Promise<void> = Promise.resolve();

  constructor(
    edition: Edition,
    destination: string,
    private readonly options: RecoverOptions,
  ) {
    [this.#survey, this.#part] = [edition.survey, edition.tickedPart];
    this.status = { ...this.#beginning(), destination, total: edition.ticked };
    this.#running = this.#run(false);
  }

  #beginning(): Omit<RestoreStatus, "destination" | "total"> {
    return { state: "running", done: { files: 0, bytes: 0 }, verdicts: {}, unwritten: 0, failure: null };
  }

  #count({ type, size, verdict }: Entry, { output }: Outcome): void {
    if (type === "directory") return;
    const { status } = this;
    status.done.files++;
    status.done.bytes += size ?? 0;
    if (output === null) status.unwritten++;
    else status.verdicts[verdict] = (status.verdicts[verdict] ?? 0) + 1;
  }

  async #run(resume: boolean): Promise<void> {
    const { status } = this;
    const { signal } = (this.#stopper = new AbortController());
    const handOver = prepareHandOver(this.options.ownedBy, [status.destination]);
    try {
      const onEntry: EntryListener = (entry, outcome) => this.#count(entry, outcome);
      await this.#survey
        .recoverPart(status.destination, { ...this.options, resume, signal, onEntry }, this.#part)
        .finally(handOver);
      status.state = "finished";
    } catch (error) {
      status.state = signal.aborted ? "stopped" : "failed";
      status.failure = signal.aborted ? null : causeOf(error);
    }
  }

  resume(): void {
    if (this.status.state !== "stopped" && this.status.state !== "failed") return;
    Object.assign(this.status, this.#beginning());
    this.#running = this.#run(true);
  }

  stop(): Promise<void> {
    this.#stopper.abort();
    return this.#running;
  }
}
