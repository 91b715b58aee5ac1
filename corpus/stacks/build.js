// Usage: node corpus/stacks/build.js [NAME...]
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { brotliCompressSync, constants } from "node:zlib";
import { run } from "../lib/disk.js";
import { boot } from "../lib/machine.js";
import { writeTrees } from "./trees.js";

const RECIPES = join(import.meta.dirname, "recipes.sh");
const IMAGES = join(import.meta.dirname, "images");
// The guest loads nothing on demand, so checksums and ciphers come before their users.
const MODULES = [
  ...["crc32c_generic", "ecb", "xts", "essiv", "algif_skcipher", "loop", "ext4"],
  ...["linear", "raid0", "raid1", "raid10", "raid456", "dm-crypt", "dm-thin-pool", "dm-snapshot"],
];

const lines = (file) => (existsSync(file) ? readFileSync(file, "utf8").split("\n").filter(Boolean) : []);

/** Reads what `sha256sum ./PATH...` printed. */
function readHashes(file) {
  return Object.fromEntries(lines(file).map((line) => line.split("  ./").reverse()));
}

function readTruth(folder) {
  const [purpose] = lines(join(folder, "purpose"));
  const [passphrase] = lines(join(folder, "passphrase"));
  const [size, sha256] = lines(join(folder, "device"));
  const volumes = lines(join(folder, "volumes")).map((name) => ({
    name,
    files: readHashes(join(folder, `${name}.sha256`)),
  }));
  return { purpose, passphrase, volumes, device: size && { size: Number(size), sha256 } };
}

function store(name, folder) {
  const members = lines(join(folder, "members")).map((file) => readFileSync(join(folder, file)));
  const head = JSON.stringify({ sizes: members.map((member) => member.length), truth: readTruth(folder) });
  const bytes = Buffer.concat([Buffer.from(`${head}\n`), ...members]);
  const params = { [constants.BROTLI_PARAM_QUALITY]: 9, [constants.BROTLI_PARAM_LGWIN]: 24 };
  const packed = brotliCompressSync(bytes, { params });
  mkdirSync(IMAGES, { recursive: true });
  writeFileSync(join(IMAGES, `${name}.br`), packed);
  console.log(`${name}: ${bytes.length} bytes, packed into ${packed.length}`);
}

function build(folder, names) {
  writeTrees(join(folder, "trees"));
  run("tar", ["-cf", "trees.tar", "--owner=1000", "--group=1000", "trees"], { cwd: folder });
  const output = boot(folder, ["bash", RECIPES, folder, ...names], { modules: MODULES, timeout: 1_800_000 });
  for (const name of names) {
    const result = join(folder, name);
    if (existsSync(join(result, "members"))) store(name, result);
    else {
      console.error(`The recipe "${name}" failed:\n${lines(join(result, "log")).slice(-15).join("\n") || output}`);
      process.exitCode = 1;
    }
  }
}

const known = lines(RECIPES).flatMap((line) => line.match(/^stack:(\S+)\(\)/)?.[1] ?? []);
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`No recipe is named "${unknown}". Choose from: ${known.join(", ")}.`);
  process.exit(2);
}
const folder = mkdtempSync(join(tmpdir(), "stacks-"));
try {
  build(folder, wanted);
} finally {
  rmSync(folder, { recursive: true });
}
