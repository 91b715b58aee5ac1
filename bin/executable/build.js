// Usage: npm run build:executable [-- --windows-node FILE]
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { inject } from "postject";
import { bundleInto } from "./bundle.js";
import { windowsNode } from "./windows-node.js";

const ROOT = join(import.meta.dirname, "../..");
const [DIST, OUT, PARTS] = ["dist", "dist/executables", "dist/executable-parts"].map((path) => join(ROOT, path));
/** The flag in Node that says that a program has been injected. */
const FUSE = "NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2";

function makeBlob() {
  const pages = readdirSync(join(DIST, "page")).map((name) => [`#page/${name}`, join(DIST, "page", name)]);
  const assets = {
    "#kernel": join(DIST, "workers/kernel.wasm"),
    "#thread": "thread.cjs",
    ...Object.fromEntries(pages),
  };
  const settings = { main: "main.cjs", output: "program.blob", disableExperimentalSEAWarning: true, assets };
  writeFileSync(join(PARTS, "settings.json"), JSON.stringify(settings));
  execFileSync(process.execPath, ["--experimental-sea-config", "settings.json"], { cwd: PARTS, stdio: "pipe" });
  return readFileSync(join(PARTS, "program.blob"));
}

async function writeExecutable(name, node, blob) {
  const path = join(OUT, name);
  rmSync(path, { force: true });
  copyFileSync(node, path);
  chmodSync(path, 0o755);
  await inject(path, "NODE_SEA_BLOB", blob, { sentinelFuse: FUSE });
  console.log(`Wrote ${path}`);
}

function writeLicences(packages) {
  const texts = [ROOT, ...packages].map((folder) => {
    const { name, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const file = readdirSync(folder).find((one) => /^licen[cs]e/i.test(one));
    return `==== ${name} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
  });
  const node = "==== Node.js\n\nIts licence, with those of its parts, is the file LICENSE of its release.\n";
  writeFileSync(join(OUT, "LICENSES.txt"), [...texts, node].join("\n"));
}

try {
  const { values } = parseArgs({ options: { "windows-node": { type: "string" } } });
  if (process.platform !== "linux" || process.arch !== "x64" || process.config.variables.node_shared)
    throw new Error(
      "The executables are made from the Node that runs this, which must be one from nodejs.org for Linux x64",
    );
  for (const folder of [OUT, PARTS]) mkdirSync(folder, { recursive: true });
  writeLicences(await bundleInto(PARTS));
  const blob = makeBlob();
  await writeExecutable("ext4carve-linux-x64", process.execPath, blob);
  await writeExecutable(
    "ext4carve-win-x64.exe",
    values["windows-node"] ?? windowsNode(join(ROOT, "node_modules/.cache/windows-node")),
    blob,
  );
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
