import { lstatSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";

/** No volume is this large, and a file that was made up can be too large to read. */
const MAX_FILE = 2 ** 27;

/** Read from what was written, so that the manifest is not taken at its word. */
function writtenFor(folder, { output }) {
  const place = output === null ? null : join(folder, output);
  const stats = place && lstatSync(place, { throwIfNoEntry: false });
  if (!stats) return null;
  if (stats.isDirectory()) return { type: "directory", bytes: null };
  if (stats.isSymbolicLink()) return { type: "symlink", bytes: readlinkSync(place, "buffer") };
  return stats.isFile() ? { type: "file", bytes: stats.size <= MAX_FILE ? readFileSync(place) : null } : {};
}

function liveFaults(line, written, wanted, diary) {
  if (line.type !== wanted.type || (written && written.type !== wanted.type)) return ["wrong type"];
  const kinds = [];
  if (!written) kinds.push("not written");
  else if (wanted.bytes && !written.bytes?.equals(wanted.bytes)) kinds.push("wrong bytes");
  const isExcused = wanted.type === "file" && diary.isExcused(line.path, wanted.bytes);
  if (line.verdict !== "intact" && !isExcused) kinds.push("doubted");
  return kinds;
}

function isInvented({ type, verdict, size }, written, diary) {
  if (verdict !== "intact" || !["file", "symlink"].includes(type)) return false;
  if (!written?.bytes) return size > 0;
  return written.bytes.length > 0 && !diary.knows(written.bytes);
}

function describe({ path, deleted, verdict, reasons }) {
  const codes = reasons.map(({ code }) => code);
  return `${path} (${[deleted ? "deleted" : "live", verdict, ...codes].join(", ")})`;
}

/** How a recovery into `folder` breaks the promise, given the kernel's tree and the diary. */
export function faultsIn(folder, volumeCount, tree, diary) {
  const faults = volumeCount === 1 ? [] : [{ kind: "volumes", detail: `${volumeCount} found` }];
  const missing = new Set(tree.keys());
  for (const text of readFileSync(join(folder, "manifest.jsonl"), "utf8").split("\n").filter(Boolean)) {
    const line = JSON.parse(text);
    if (line.type === "directory" && ["", "."].includes(line.path)) continue;
    const written = writtenFor(folder, line);
    const kinds = isInvented(line, written, diary) ? ["wrong but intact"] : [];
    const isRenamed = line.reasons.some(({ code }) => code === "name-before-fsck");
    const path = isRenamed ? `lost+found/#${line.inode}` : line.path;
    if (line.deleted === false)
      kinds.push(...(missing.delete(path) ? liveFaults(line, written, tree.get(path), diary) : ["extra"]));
    faults.push(...kinds.map((kind) => ({ kind, detail: describe(line) })));
  }
  return [...faults, ...[...missing].map((path) => ({ kind: "missing", detail: path }))];
}
