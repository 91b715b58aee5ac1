// Recovers the bundled reformatted disk with the real command, and checks the result against the disk's truth.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { unpackInto } from "./lib/unpack.js";

const LAUNCHER = fileURLToPath(new URL("../bin/ext4carve.js", import.meta.url));
const OUTPUT = "demo-output";
/** A manifest would not do as the sign: a real recovery has one too. */
const MARKER = join(OUTPUT, ".made-by-the-demo");

function removeEarlierOutput() {
  if (existsSync(MARKER)) rmSync(OUTPUT, { recursive: true });
}

function isEmptyOrMissing(folder) {
  try {
    return readdirSync(folder).length === 0;
  } catch (error) {
    return error.code === "ENOENT";
  }
}

/** mkfs wrote over the root folder, which alone knew the names at the top. What lay below them is in lost+found. */
function placeOf(path, entries) {
  const [top, ...rest] = path.split("/");
  const { inode } = entries.find((entry) => entry.path === top);
  return join(OUTPUT, "volume-1", "lost+found", `folder-${inode}`, ...rest);
}

function holds(place, sha256) {
  return existsSync(place) && createHash("sha256").update(readFileSync(place)).digest("hex") === sha256;
}

function report(entries) {
  const files = entries.filter(({ type }) => type === "file");
  const missing = files.filter(({ path, sha256 }) => !holds(placeOf(path, entries), sha256));
  console.log(`\n${files.length - missing.length} of ${files.length} files match the originals in name and content.`);
  for (const { path, survives } of missing) {
    console.log(`  ${path}: ${survives === false ? "mkfs overwrote it" : "it should have come back"}`);
  }
  console.log(`mkfs also overwrote the name "home", so that folder is now ${placeOf("home", entries)}.`);
  return missing.every(({ survives }) => survives === false) ? 0 : 1;
}

function demonstrate(folder) {
  removeEarlierOutput();
  if (!isEmptyOrMissing(OUTPUT)) {
    console.error(`${OUTPUT} was not made by this demo: move it away, and run the demo again.`);
    return 1;
  }
  const { image, truth } = unpackInto(folder, "reformatted");
  const args = ["recover", image, "--out", OUTPUT];
  console.log(`${truth.purpose}\n\n$ ext4carve ${args.join(" ")}\n`);
  const { status } = spawnSync(process.execPath, [LAUNCHER, ...args], { stdio: "inherit" });
  if (existsSync(OUTPUT)) writeFileSync(MARKER, "`npm run demo` replaces this folder each time it runs.\n");
  return status === 0 ? report(truth.volumes[0].entries) : 1;
}

const folder = mkdtempSync(join(tmpdir(), "ext4carve-demo-"));
try {
  process.exitCode = demonstrate(folder);
} finally {
  rmSync(folder, { recursive: true });
}
