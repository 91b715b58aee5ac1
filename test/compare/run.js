// Measures ext4carve beside other recovery tools. docs/comparison.md has the method.
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { MIB, run } from "../../corpus/lib/disk.js";
import { ACCIDENTS } from "./accidents.js";
import { writeAged } from "./aged.js";
import { attempt, copyDisk, LIMIT_SECONDS } from "./attempt.js";
import { planFiles, survivors, writeOriginal } from "./original.js";
import { score, wronglyIntact } from "./score.js";
import { byKind, table } from "./table.js";
import { OUT, TOOLS } from "./tools.js";

const { seed, only, keep } = parseArgs({
  options: { seed: { type: "string", default: "1" }, only: { type: "string", default: "" }, keep: { type: "boolean" } },
}).values;
const accidents = ACCIDENTS.filter(({ title }) => title.includes(only));
if (process.getuid() !== 0) throw new Error("The comparison needs root, for loop mounts.");
if (accidents.length === 0) throw new Error(`No accident has "${only}" in its title.`);

const releases = TOOLS.map((tool) => `${tool.name} ${tool.version()}`);
const started = Math.floor(Date.now() / 1000);
const work = mkdtempSync(join(tmpdir(), "compare-"));
const plan = planFiles(seed);
const originals = new Map();
const notes = [];

/** Unlike rmSync, this copes with paths of any depth. */
function discard(path) {
  if (!keep) run("rm", ["-rf", path]);
}

function originalFor({ options = [], aged = false }) {
  const key = [aged, ...options].join(" ");
  const image = join(work, `original-${originals.size}.img`);
  const write = aged ? writeAged : writeOriginal;
  if (!originals.has(key)) originals.set(key, { image, ...write(image, plan, options, seed) });
  return originals.get(key);
}

function bestResult(tool, accident, { image, files, versions, since }) {
  const results = Object.entries(tool.attempts(accident, since)).map(([label, commands]) => {
    const folder = mkdtempSync(`${image}-${tool.name}-`);
    const { mishap, seconds } = attempt(commands, image, folder);
    const { whole, exact, named } = score(join(folder, OUT), files);
    const wrong = wronglyIntact(join(folder, OUT), versions);
    if (wrong.length > 0) notes.push(`${accident.title}: wrongly called intact: ${wrong.join(", ")}`);
    const outcome = `${exact.size} exact (${byKind(exact)}), ${named.size} named, ${whole.size} whole`;
    console.error(`  ${tool.name}, ${label}: ${outcome}, ${seconds.toFixed(1)} s ${mishap ?? ""}`);
    discard(folder);
    return { whole, exact, named, mishap };
  });
  const [best] = results.sort((a, b) => b.exact.size - a.exact.size || b.named.size - a.named.size);
  // An attempt that was cut short might have been the best, so each one is marked.
  return { ...best, mishaps: [...new Set(results.flatMap(({ mishap }) => mishap ?? []))].sort() };
}

function measure(accident, index) {
  console.error(accident.title);
  const { image: healthy, files: all, versions } = originalFor(accident);
  const files = all.filter(({ path }) => !accident.folder || path.startsWith(`${accident.folder}/`));
  // The owner knows when the accident was, which tells it from the deletions of everyday use.
  const since = accident.aged ? Math.floor(Date.now() / 1000) : started;
  const image = join(work, `accident-${index}.img`);
  copyDisk(healthy, image);
  accident.apply(image);
  const left = survivors(image, files).length;
  const results = TOOLS.map((tool) => bestResult(tool, accident, { image, files, versions, since }));
  for (const [at, { exact }] of results.entries()) {
    const missed = [...exact].filter((file) => !results[0].exact.has(file)).map(({ name }) => name);
    if (missed.length > 0)
      notes.push(`${accident.title}: ${TOOLS[at].name} has, and ext4carve lacks: ${missed.join(", ")}`);
  }
  discard(image);
  return {
    title: accident.folder ? `${accident.title} (${files.length} files)` : accident.title,
    total: files.length,
    left,
    results,
  };
}

try {
  const rows = accidents.map(measure);
  const bytes = plan.reduce((sum, { content }) => sum + content.length, 0);
  const fragmented = [...originals.values()].map(({ files }) => files.filter((file) => file.fragmented).length);
  console.log(`${table(TOOLS, rows)}\n`);
  console.log(
    `Percent byte for byte (or with bytes after the end) / also with their own name. † crashed, ‡ stopped after ${LIMIT_SECONDS} s of processor time.`,
  );
  console.log(
    `Seed ${seed}: ${plan.length} files, ${(bytes / MIB).toFixed(1)} MiB, ${fragmented.join(" and ")} fragmented.`,
  );
  console.log(`${releases.join(", ")}. ${Math.round(Date.now() / 1000 - started)} s in all.`);
  for (const note of notes) console.log(note);
} finally {
  if (keep) console.error(`The disks and the output are in ${work}`);
  discard(work);
}
