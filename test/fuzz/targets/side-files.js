// The files that come with a disk: ddrescue's mapfile and our own index.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { rawCrc } from "../../../dist/src/format/ext/checksum.js";
import { Disk } from "../../../dist/src/index.js";
import { buildVolume } from "../../../dist/src/testing/index.js";
import { words } from "../build.js";
import { mutate, mutateText } from "../mutate.js";
import { Sparse } from "../sparse.js";

const MAPFILE = "# Mapfile\n0x00010000 + 1\n0 4096 +\n0x1000 0x200 -\n0x1200 0xE00 *\n8192 020000 ?\n24576 9000000 +\n";
const MAGIC_LENGTH = 16;

/** `change` gets the JSON and the columns of each record and gives new ones, whose checksum then holds. */
export function rewriteIndex(index, change) {
  const parts = [index.subarray(0, MAGIC_LENGTH)];
  for (let at = MAGIC_LENGTH, number = 0; at < index.length; at += index.readUInt32LE(at + 4), number++) {
    const jsonEnd = at + 12 + index.readUInt32LE(at + 8);
    const stored = index.subarray(jsonEnd, at + index.readUInt32LE(at + 4));
    const [json, columns] = change(index.toString("latin1", at + 12, jsonEnd), stored, number);
    const record = Buffer.concat([
      words(12 + json.length + columns.length, json.length),
      Buffer.from(json, "latin1"),
      columns,
    ]);
    parts.push(words(~rawCrc(0xffffffff, record)), record);
  }
  return Buffer.concat(parts);
}

async function changedIndex(source, random, path) {
  rmSync(path, { force: true });
  await new Disk(source).writeIndex(path, random.oneIn(4) ? { shard: { number: 1, count: 2 } } : {});
  const chosen = random.below(2);
  const change = (json, columns, number) => {
    if (number !== chosen) return [json, columns];
    if (columns.length === 0 || random.oneIn(2)) return [mutateText(random, json), columns];
    const spots = [{ kind: "columns", at: 0, length: columns.length }];
    return [json, mutate(random, Sparse.of(columns), spots).bytes(0, columns.length)];
  };
  writeFileSync(path, rewriteIndex(readFileSync(path), change));
}

async function run({ name, source }, random, scratch) {
  const path = join(scratch, name);
  if (name === "index") await changedIndex(source, random, path);
  else writeFileSync(path, mutateText(random, mutateText(random, MAPFILE)), random.pick(["latin1", "utf8", "utf16le"]));
  const disk = new Disk(source, name === "mapfile" ? { mapfile: path } : {});
  const options = name === "mapfile" ? {} : random.oneIn(4) ? { checkpoint: path, resume: true } : { index: path };
  try {
    Array.from(await (await disk.scan(options)).entries());
  } finally {
    await disk.close();
  }
}

export const sideFiles = {
  samples: () => ["index", "mapfile"],
  load: (name) => ({ name, source: Sparse.of(buildVolume({ files: { "a/b": "one", "a/c/d": "two" } }).bytes) }),
  run,
};
