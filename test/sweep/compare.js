import { readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { sha256 } from "./tree.js";

/** A parameter from these sources is stated as a fact, and the others as guesses. */
const MEASURED = ["structures", "checksums"];
/** No file that went in is this large, and one that was made up can be too large to read. */
const MAX_FILE = 2 ** 24;

/** Read from what was written, so that the manifest is not taken at its word. */
function contentOf(folder, { type, output }) {
  if (output === null) return undefined;
  const place = join(folder, output);
  if (type === "directory") return readdirSync(place) && null;
  if (type === "symlink") return readlinkSync(place);
  return type === "file" && statSync(place).size <= MAX_FILE ? sha256(readFileSync(place)) : undefined;
}

/** How a recovered folder differs from the tree that went in. */
export function compareFiles(tree, folder) {
  const lines = readFileSync(join(folder, "manifest.jsonl"), "utf8").split("\n").filter(Boolean);
  const faults = [];
  const missing = new Set(tree.keys());
  const contents = new Set([...tree.values()].map(({ content }) => content));
  for (const line of lines.map((text) => JSON.parse(text))) {
    const { path, type, verdict } = line;
    if (type === "directory" && ["", ".", "lost+found"].includes(path)) continue;
    const wanted = tree.get(path);
    const content = contentOf(folder, line);
    const isRight = wanted ? wanted.type === type && wanted.content === content : contents.has(content);
    if (!isRight && verdict === "intact") faults.push({ kind: "wrong but intact", detail: path });
    else if (!isRight && wanted) faults.push({ kind: "wrong bytes", detail: path });
    else if (wanted && verdict !== "intact")
      faults.push({ kind: "doubted", detail: `${path}: ${line.reasons.map(({ code }) => code)}` });
    if (!missing.delete(path)) faults.push({ kind: "extra", detail: path });
  }
  return [...faults, ...[...missing].map((path) => ({ kind: "missing", detail: path }))];
}

/** The ratio is reported rounded to what mke2fs was likely asked for: a near power of two, or whole kibibytes. */
function agrees(name, value, truth) {
  return name === "inodeRatio" ? Math.abs(value - truth) <= Math.max(512, value / 32) : value === truth;
}

export function compareParameters(truth, volumes) {
  const faults = volumes.length === 1 ? [] : [{ kind: "volumes", detail: `${volumes.length} found` }];
  for (const [name, found] of volumes.flatMap(({ parameters }) => Object.entries(parameters))) {
    if (MEASURED.includes(found?.source) && !agrees(name, found.value, truth[name]))
      faults.push({ kind: name, detail: `${found.value} from ${found.source}, not ${truth[name]}` });
  }
  return faults;
}
