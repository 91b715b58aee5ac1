// What is measured against what. Each row takes its disks from the store, and writes into the folder that it is given.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { PATTERNS } from "./disks.js";
import { ddCommand, evict, race, warm } from "./measure.js";

const scriptAt = (path) => fileURLToPath(new URL(path, import.meta.url));
const EXT4CARVE = [process.execPath, scriptAt("../../bin/ext4carve.js")];

function scanAgainstDd({ name, image }, settings, cache = "warm") {
  const index = join(settings.folder, "scan.index");
  const prepare = () => {
    rmSync(index, { force: true });
    (cache === "warm" ? warm : evict)(image);
  };
  const commands = [ddCommand(image), [...EXT4CARVE, "scan", image, "--index", index]];
  const [peer, ours] = race(
    commands.map((command) => ({ command, prepare })),
    settings,
  );
  return { work: `\`scan\`, ${name}, ${cache}`, against: "`dd bs=256K`", ours, peer };
}

/** A run that is fast because it gave little back must not pass for a result. */
function checkCount(who, count, { files }, least = files) {
  if (count < least) throw new Error(`${who} gave ${count} of ${files} files`);
}

/** The new format overwrites a few inodes and folders. */
const survivorsOf = ({ files }) => 0.9 * files - 20;

function recoverAgainstDebugfs(words, disk, settings) {
  const out = join(settings.folder, "out");
  const prepareFor = (image) => () => {
    rmSync(out, { recursive: true, force: true });
    mkdirSync(out);
    // One run should not pay for the writing back of the one before it.
    execFileSync("sync", ["--file-system", out]);
    warm(image);
  };
  const written = () => readdirSync(out, { recursive: true }).filter((path) => /file-\d+\.(bin|txt)$/.test(path));
  let count;
  const debugfs = {
    command: ["debugfs", "-R", `rdump / "${out}"`, disk.healthy],
    prepare: prepareFor(disk.healthy),
    check: () => checkCount("debugfs", written().length, disk),
  };
  const recover = {
    command: [...EXT4CARVE, ...words.split(" "), disk.image, "--out", out],
    prepare: prepareFor(disk.image),
    check: () => checkCount(words, (count = written().length), disk, survivorsOf(disk)),
  };
  const [peer, ours] = race([debugfs, recover], settings);
  return {
    work: `\`${words}\`, ${disk.name} (${count} of ${disk.files} files by name)`,
    against: "`debugfs rdump`, healthy disk",
    ours,
    peer,
  };
}

function lsAgainstFewer(settings) {
  const disks = [100_000, 1_000_000].map((files) => settings.store.crowded(files));
  const [peer, ours] = race(
    disks.map(({ image }) => ({
      command: [...EXT4CARVE, "ls", image, "--format", "jsonl"],
      prepare: () => warm(image),
    })),
    settings,
  );
  return { work: `\`ls --format jsonl\`, ${disks[1].name}`, against: `the same, ${disks[0].name}`, ours, peer };
}

/** What a command reads. `words` is `ls` or `recover`, with or without `--quick`. */
function countReads(words, disk, { folder }, extra = []) {
  const [command, ...flags] = words.split(" ");
  if (command === "recover") flags.push("--out", join(folder, "out"));
  const args = [scriptAt("metered-run.js"), disk.image, ...flags, ...extra];
  const reads = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
  checkCount(words, reads.files, disk, survivorsOf(disk));
  return { work: `\`${words}\`, ${disk.name}`, reads };
}

const large = ({ store }) => store.dense(8192);
const dense = ({ store }) => store.dense(4096);
const crowded = ({ store }) => store.crowded(100_000);
const sparse = ({ store }) => store.sparse(4000, 200_000);

/** The rows of one group share their disks. */
export const GROUPS = [
  {
    scan: (settings) => scanAgainstDd(large(settings), settings),
    "reads-ls": (settings) => countReads("ls", large(settings), settings),
    "reads-ls-quick": (settings) => countReads("ls --quick", large(settings), settings),
    "scan-cold": (settings) => scanAgainstDd(large(settings), settings, "cold cache"),
  },
  {
    "recover-dense": (settings) => recoverAgainstDebugfs("recover", dense(settings), settings),
    "quick-dense": (settings) => recoverAgainstDebugfs("recover --quick", dense(settings), settings),
    "reads-dense": (settings) => countReads("recover", dense(settings), settings),
    "reads-dense-quick": (settings) => countReads("recover --quick", dense(settings), settings),
  },
  {
    "recover-crowded": (settings) => recoverAgainstDebugfs("recover", crowded(settings), settings),
    "quick-crowded": (settings) => recoverAgainstDebugfs("recover --quick", crowded(settings), settings),
    ls: lsAgainstFewer,
  },
  {
    "reads-sparse": (settings) => countReads("recover", sparse(settings), settings, ["--skip-holes"]),
    "reads-sparse-quick": (settings) => countReads("recover --quick", sparse(settings), settings),
  },
  ...Object.keys(PATTERNS).map((pattern) => ({
    [pattern]: (settings) => scanAgainstDd(settings.store.repeated(2048, pattern), settings),
  })),
];
