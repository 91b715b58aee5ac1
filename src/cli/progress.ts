import type { SingleBar } from "cli-progress";
import { humanSize } from "../output/text.js";
import type { Progress } from "../scan/scan.js";
import { tell } from "./command.js";

const STAGES: Record<Progress["stage"], string> = {
  scan: "Scanning",
  carve: "Carving ",
  write: "Writing ",
  hash: "Hashing ",
};

export interface ProgressDisplay {
  /** Undefined where there is no terminal to show it on. */
  update: ((progress: Progress) => void) | undefined;
  stop(): void;
}

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function progressText({ done, total }: Progress, seconds: number): string {
  const amounts = `${humanSize(done)} of ${humanSize(total)}`;
  const speed = done / seconds;
  return speed > 0 && seconds > 0
    ? `${amounts}, ${humanSize(Math.round(speed))}/s, ${duration((total - done) / speed)} left`
    : amounts;
}

export async function openProgress(): Promise<ProgressDisplay> {
  if (!process.stderr.isTTY) return { update: undefined, stop: () => undefined };
  const { default: library } = await import("cli-progress");
  let current: { bar: SingleBar; stage: string; done: number; started: number } | undefined;
  const stop = (): void => {
    current?.bar.stop();
    current = undefined;
  };
  const update = (progress: Progress): void => {
    if (current?.stage !== progress.stage || progress.done < current.done) {
      stop();
      const format = `${STAGES[progress.stage]} {bar} {percentage}%  {text}`;
      const options = { format, barsize: 16, clearOnComplete: true, linewrap: true, stream: process.stderr };
      const bar = new library.SingleBar(options, library.Presets.shades_classic);
      current = { bar, stage: progress.stage, done: 0, started: performance.now() };
      bar.start(Math.max(1, progress.total), 0, { text: "" });
    }
    current.done = progress.done;
    current.bar.update(progress.done, {
      text: progressText(progress, (performance.now() - current.started) / 1000),
    });
  };
  return { update, stop };
}

/** A scan that is longer than this, in seconds or in bytes, is worth a word about --quick. */
const LONG_SCAN = { seconds: 180, bytes: 512 * 2 ** 30 };

/** Shows progress, and says once, as soon as it shows, that a full scan will take long. */
export function withQuickHint(
  display: ProgressDisplay,
  now = (): number => performance.now(),
): (progress: Progress) => void {
  const started = now();
  let isTold = false;
  return (progress) => {
    const seconds = (now() - started) / 1000;
    const left = (seconds * (progress.total - progress.done)) / progress.done;
    if (!isTold && ((seconds >= 1 && left > LONG_SCAN.seconds) || progress.total - progress.done > LONG_SCAN.bytes)) {
      isTold = true;
      display.stop();
      const cost = seconds >= 1 ? `will take about ${duration(left)}` : `reads ${humanSize(progress.total)}`;
      tell(
        `Note: a full scan ${cost}. With --quick, the files that still have an inode come in about a fiftieth of the time.`,
      );
    }
    display.update?.(progress);
  };
}
