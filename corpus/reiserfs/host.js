// Current kernels have no ReiserFS, so these recipes run their steps in a virtual machine.
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "../lib/disk.js";
import { boot } from "../lib/machine.js";

const GUEST = new URL("guest.js", import.meta.url).href;

export function createVolume(image, size, options = []) {
  writeFileSync(image, "");
  truncateSync(image, size);
  run("mkreiserfs", ["-qff", ...options, image]);
}

function withFolder(action) {
  const folder = mkdtempSync(join(tmpdir(), "guest-"));
  try {
    return action(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Boots with the image as the only disk, calls a module's export there, cuts the power and returns the result. */
export function inGuest(image, module, name, argument = null) {
  return withFolder((folder) => {
    const at = (file) => join(folder, file);
    const main = `import { writeFileSync } from "node:fs";
      import { ${name} as step } from ${JSON.stringify(module)};
      writeFileSync(${JSON.stringify(at("result"))}, JSON.stringify(step(${JSON.stringify(argument)}) ?? null));`;
    writeFileSync(at("main.mjs"), main);
    const output = boot(folder, [process.execPath, at("main.mjs")], { modules: ["reiserfs"], drives: [image] });
    if (!existsSync(at("result"))) throw new Error(`The step "${name}" failed:\n${output.slice(-3000)}`);
    return JSON.parse(readFileSync(at("result"), "utf8"));
  });
}

function readGeometry(image) {
  const report = run("debugreiserfs", [image]);
  const field = (pattern) => report.match(pattern)?.[1];
  return {
    format: field(/ of format (3\.\d)/),
    standardJournal: /with standard journal/.test(report),
    blockSize: Number(field(/^Blocksize: (\d+)/m)),
    blockCount: Number(field(/^Count of blocks on the device: (\d+)/m)),
    rootBlock: Number(field(/^Root block: (\d+)/m)),
    treeHeight: Number(field(/^Tree height: (\d+)/m)),
    hash: field(/^Hash function used to sort names: "(\w+)"/m),
    journalStart: Number(field(/1 for journal header\) \(first block (\d+)/)),
    journalBlocks: Number(field(/Size (\d+) blocks \(including 1 for journal header/)),
    label: field(/^LABEL: (.*)$/m),
    uuid: field(/^UUID: (.*)$/m),
  };
}

/** Lists a copy, because even a read-only mount replays the journal. */
export function recordVolume(image, options = "ro,user_xattr,acl") {
  return withFolder((folder) => {
    const copy = join(folder, "copy.img");
    copyFileSync(image, copy);
    const listing = inGuest(copy, GUEST, "listVolume", options);
    run("reiserfsck", ["--check", "--yes", "--quiet", copy]);
    return { offset: 0, geometry: readGeometry(copy), ...listing };
  });
}
