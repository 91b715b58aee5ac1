// What a failed read means: try again, a bad sector, or the end of the run.
import { causeOf, errorCode } from "../util/errors.js";
import { Unreadable } from "./source.js";

/** What a bad sector gives, from the disk or from the checks of the file system or device that holds the image. */
const BAD_SECTOR = ["EIO", "ENODATA", "EILSEQ", "EREMOTEIO", "ETIMEDOUT", "EUCLEAN", "EBADMSG", "EBADE", "UNKNOWN"];
/** What an interrupted read or a busy source gives. */
const PASSING = ["EINTR", "EAGAIN"];
/** The milliseconds before each further try. */
const PAUSES = [0, 0, 0, 1, 4, 16, 64, 256, 512];

function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Runs the reads of one source, and tries again after an error that may pass. */
export class Retrier {
  /** Whether waiting was of no use last time. It would cost a second for each sector of a zone that stays busy. */
  #isStuck = false;

  /** Throws `Unreadable` for a bad sector, and for an error that did not pass. Any other error is left as it is. */
  run<Result>(read: () => Result): Result {
    for (let tries = 0; ; tries++) {
      try {
        const result = read();
        this.#isStuck = false;
        return result;
      } catch (error) {
        const code = errorCode(error) ?? "";
        if (BAD_SECTOR.includes(code)) throw new Unreadable(causeOf(error));
        if (!PASSING.includes(code)) throw error;
        if (tries === PAUSES.length) {
          this.#isStuck = true;
          throw new Unreadable(causeOf(error));
        }
        if (!this.#isStuck) sleep(PAUSES[tries]!);
      }
    }
  }
}
