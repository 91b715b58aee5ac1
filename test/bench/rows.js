// What is measured against what. Each row makes its disks in the folder that it is given.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { crowded, dense, PATTERNS, reformat, repeated } from "./disks.js";
import { ddCommand, evict, race, warm } from "./measure.js";

const EXT4CARVE = [process.execPath, fileURLToPath(new URL("../../bin/ext4carve.js", import.meta.url))];

/** mke2fs needs room for its journal beside the files. */
const sizeOf = (mebibytes, { scale }) => Math.max(64, Math.round(mebibytes * scale));
const countOf = (files, { scale }) => Math.max(100, Math.round(files * scale));

function scanAgainstDd(work, image, settings, setCache) {
  const index = join(settings.folder, "scan.index");
  const prepare = () => {
    rmSync(index, { force: true });
    setCache(image);
  };
  const commands = [ddCommand(image), [...EXT4CARVE, "scan", image, "--index", index]];
  const [peer, ours] = race(
    commands.map((command) => ({ command, prepare })),
    settings,
  );
  return { work, against: "`dd bs=256K`", ours, peer };
}

function scanDense(name, setCache) {
  return (settings) => {
    const size = sizeOf(8192, settings);
    // The warm and the cold row share one disk.
    if (!settings.shared.disk) reformat((settings.shared.disk = dense(join(settings.folder, "disk.img"), size)));
    return scanAgainstDd(`\`scan\`, dense ${size} MiB, ${name}`, settings.shared.disk.image, settings, setCache);
  };
}

/** A run that is fast because it gave little back must not pass for a result. */
function checkCount(who, count, { files }) {
  if (count !== files) throw new Error(`${who} gave ${count} of ${files} files`);
}

function recoverAgainstDebugfs(work, disk, settings) {
  const [out, healthy] = [join(settings.folder, "out"), join(settings.folder, "healthy.img")];
  copyFileSync(disk.image, healthy);
  reformat(disk);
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
    command: ["debugfs", "-R", `rdump / "${out}"`, healthy],
    prepare: prepareFor(healthy),
    check: () => checkCount("debugfs", written().length, disk),
  };
  const recover = {
    command: [...EXT4CARVE, "recover", disk.image, "--out", out],
    prepare: prepareFor(disk.image),
    check() {
      count = written().length;
      // The new format overwrites a few inodes and folders.
      if (count < 0.9 * disk.files - 20) checkCount("recover", count, disk);
    },
  };
  const [peer, ours] = race([debugfs, recover], settings);
  rmSync(out, { recursive: true });
  return {
    work: `${work} (${count} of ${disk.files} files by name)`,
    against: "`debugfs rdump`, healthy disk",
    ours,
    peer,
  };
}

function lister(files, settings) {
  const disk = crowded(join(settings.folder, `crowded-${files}.img`), files);
  reformat(disk);
  return { command: [...EXT4CARVE, "ls", disk.image, "--format", "jsonl"], prepare: () => warm(disk.image) };
}

/** The rows of one group share a folder, which is deleted when they are done. */
export const GROUPS = [
  { scan: scanDense("warm", warm), "scan-cold": scanDense("cold cache", evict) },
  {
    "recover-dense"(settings) {
      const size = sizeOf(4096, settings);
      return recoverAgainstDebugfs(
        `\`recover\`, dense ${size} MiB`,
        dense(join(settings.folder, "disk.img"), size),
        settings,
      );
    },
  },
  {
    "recover-crowded"(settings) {
      const disk = crowded(join(settings.folder, "disk.img"), countOf(100_000, settings));
      return recoverAgainstDebugfs("`recover`, crowded", disk, settings);
    },
  },
  {
    ls(settings) {
      const files = countOf(100_000, settings);
      const [peer, ours] = race([lister(files, settings), lister(10 * files, settings)], settings);
      return { work: `\`ls --format jsonl\`, ${10 * files} files`, against: `the same, ${files} files`, ours, peer };
    },
  },
  ...Object.keys(PATTERNS).map((pattern) => ({
    [pattern](settings) {
      const [image, size] = [join(settings.folder, "disk.img"), sizeOf(2048, settings)];
      repeated(image, size, pattern);
      return scanAgainstDd(`\`scan\`, ${size} MiB of ${pattern}`, image, settings, warm);
    },
  })),
];
