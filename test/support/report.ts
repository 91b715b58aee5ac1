// Reports of made-up entries.
import { join } from "node:path";
import { Image } from "../../src/image/image.js";
import { TolerantSource } from "../../src/image/losses.js";
import type { Outcome } from "../../src/output/records/manifest.js";
import { plannedPath } from "../../src/output/plan.js";
import { Report, REPORT_NAME } from "../../src/output/report/report.js";
import type { RunRecord } from "../../src/output/records/run-record.js";
import { Tally } from "../../src/output/records/summary.js";
import type { Entry } from "../../src/rebuild/entry.js";
import type { Range } from "../../src/util/ranges.js";

export const DISK_SIZE = 256 * 2 ** 20;

export type Sketch = Partial<Entry> & { path: string; outcome?: Partial<Outcome> };

const PLAIN = {
  volume: 1,
  type: "file",
  inode: 12,
  deleted: false,
  deletedAt: null,
  event: null,
  holds: null,
  version: null,
  encrypted: false,
  size: 5,
  attributes: null,
  target: null,
  runs: [],
  lost: [],
  formatCheck: null,
  guess: null,
  contentTime: null,
  verdict: "intact",
  reasons: [],
} satisfies Partial<Entry>;

/** Returns the path of the page. */
export function writeReport(
  folder: string,
  sketches: Iterable<Sketch>,
  { text = "disk.img", missing = [] as Range[], metadata = [] as Range[] } = {},
): string {
  const disk = new TolerantSource({ size: DISK_SIZE, read: (into) => void into.fill(0), missing: () => missing });
  const report = new Report(new Image(disk), folder);
  const tally = new Tally();
  for (const sketch of sketches) {
    const entry: Entry = { ...PLAIN, uniquePath: sketch.path, ...sketch };
    const outcome = { output: plannedPath(entry, {}), sha256: null, ...sketch.outcome };
    report.add(entry, outcome);
    tally.add(entry, outcome);
  }
  const run: RunRecord = {
    format: 1,
    version: "1.0.0",
    arguments: [text],
    options: {},
    image: { size: DISK_SIZE, sample: "0", path: text, containers: [], partitions: [], hashes: null, missing },
    members: [],
    layers: [],
    quick: false,
    notices: [text],
    volumes: [],
    events: [],
    results: tally.volumes,
    findings: { found: {}, rejected: {} },
  };
  report.finish(run, metadata);
  return join(folder, REPORT_NAME);
}
