// Lists or recovers one image through the library, and prints as JSON what that read.
import { parseArgs } from "node:util";
import { FileSource } from "../../dist/src/image/file.js";
import { Disk } from "../../dist/src/index.js";
import { Meter } from "./meter.js";

const { values, positionals } = parseArgs({
  options: { out: { type: "string" }, quick: { type: "boolean" }, "skip-holes": { type: "boolean" } },
  allowPositionals: true,
});
const file = new FileSource(positionals[0]);
const meter = new Meter();

/** A pass may begin a read this far before the place that it asked about. */
const LOOK_BEHIND = 2 ** 20;
/** The hole that a pass has been told of. Its next read shows how much of it the pass skipped. */
let hole = null;

function countHole(resumedAt = Infinity) {
  if (!hole) return;
  const end = resumedAt < hole.start - LOOK_BEHIND ? hole.end : Math.min(hole.end, resumedAt);
  if (end > hole.start) meter.read(hole.start, end);
  hole = null;
}

/** Lets a pass skip holes, which still count as read. */
function nextData(position) {
  const next = file.nextData(position);
  if (hole && (position < hole.start || position >= hole.end)) countHole();
  if (next > position) hole ??= { start: position, end: Math.min(next, file.size) };
  return next;
}

/** Like a device, it does not say where its holes are. */
const source = {
  size: file.size,
  read(into, position) {
    countHole(position);
    meter.read(position, position + into.length);
    // The kernel would fill its cache with the zeros.
    if (file.nextData(position) >= position + into.length) into.fill(0);
    else file.read(into, position);
  },
};

const started = performance.now();
let first = null;
let files = 0;

function onEntry({ type, verdict }, outcome) {
  if (type !== "file" || verdict === "name-only" || outcome?.output === null) return;
  first ??= { ...meter.totals, seconds: (performance.now() - started) / 1000 };
  if (verdict !== "carved") files++;
}

const disk = new Disk(values["skip-holes"] ? { ...source, nextData } : source);
const survey = await disk.scan(values.quick ? { quick: true } : {});
if (values.out) await survey.recover(values.out, { onEntry });
else for (const entry of await survey.entries()) onEntry(entry);
await disk.close();
countHole();
console.log(JSON.stringify({ size: file.size, files, first, ...meter.totals }));
