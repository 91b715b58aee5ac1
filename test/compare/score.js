// Comparing what a tool wrote with the files that went in.
import { createHash } from "node:crypto";
import { closeSync, existsSync, lstatSync, openSync, readdirSync, readFileSync, readSync } from "node:fs";
import { basename, join } from "node:path";

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Paths are bytes, since a tool can take a name from garbage. */
function* filesBelow(folder) {
  for (const name of readdirSync(folder, "buffer")) {
    const path = Buffer.concat([folder, Buffer.from("/"), name]);
    const stats = lstatSync(path);
    if (stats.isDirectory()) yield* filesBelow(path);
    else if (stats.isFile()) yield { path, name: name.toString(), size: stats.size };
  }
}

function readStart(path, buffer) {
  const file = openSync(path, "r");
  const length = readSync(file, buffer);
  closeSync(file);
  return buffer.subarray(0, length);
}

/**
 * Each original counts once, however often it was written, and wrong files cost nothing.
 * `whole` also allows bytes after the end, which a carver often leaves and most programs ignore.
 */
export function score(out, files) {
  const buffer = Buffer.alloc(Math.max(...files.map(({ content }) => content.length)));
  const [whole, exact, named] = [new Set(), new Set(), new Set()];
  for (const { path, name, size } of filesBelow(Buffer.from(out))) {
    const start = readStart(path, buffer);
    const original = files.find(({ content }) => content.equals(start.subarray(0, content.length)));
    if (!original) continue;
    whole.add(original);
    if (size !== original.content.length) continue;
    exact.add(original);
    // ext4magic adds "#" to a name that it writes twice.
    if (name.replace(/#+$/, "") === original.name) named.add(original);
  }
  return { whole, exact, named };
}

/** What ext4carve calls intact, though no file ever held those bytes, or none of that name did. */
export function wronglyIntact(out, versions) {
  const manifest = join(out, "manifest.jsonl");
  if (!existsSync(manifest)) return [];
  const hashes = new Set(Object.values(versions).flat());
  const byName = new Map();
  for (const [path, held] of Object.entries(versions)) {
    byName.set(basename(path), [...(byName.get(basename(path)) ?? []), ...held]);
  }
  const lines = readFileSync(manifest, "utf8").split("\n").filter(Boolean);
  return lines
    .map((line) => JSON.parse(line))
    .filter(({ type, verdict, output }) => type === "file" && verdict === "intact" && output)
    .filter(({ path, output }) => {
      const hash = sha256(readFileSync(join(out, output)));
      return !hashes.has(hash) || byName.get(basename(path))?.includes(hash) === false;
    })
    .map(({ output }) => output);
}
