// Usage, as root: node corpus/build.js [NAME...]
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { brotliCompressSync, constants } from "node:zlib";

const RECIPES = join(import.meta.dirname, "recipes");
const IMAGES = join(import.meta.dirname, "images");

function store(fileName, bytes) {
  // Quality 11 takes many times as long for little gain.
  const params = { [constants.BROTLI_PARAM_QUALITY]: 9, [constants.BROTLI_PARAM_LGWIN]: 24 };
  const packed = brotliCompressSync(bytes, { params });
  mkdirSync(IMAGES, { recursive: true });
  writeFileSync(join(IMAGES, `${fileName}.br`), packed);
  console.log(`${fileName}: ${bytes.length} bytes, packed into ${packed.length}`);
}

async function build(name) {
  const { purpose, make } = await import(`./recipes/${name}.js`);
  const folder = mkdtempSync(join(tmpdir(), "corpus-"));
  try {
    const image = join(folder, "disk.img");
    const volumes = make(image);
    store(`${name}.img`, readFileSync(image));
    if (existsSync(`${image}.journal`)) store(`${name}.journal`, readFileSync(`${image}.journal`));
    store(`${name}.truth.json`, Buffer.from(JSON.stringify({ purpose, volumes }, null, 1)));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const known = readdirSync(RECIPES).map((file) => basename(file, ".js"));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`No recipe is named "${unknown}". Choose from: ${known.join(", ")}.`);
  process.exit(2);
}
if (process.getuid() !== 0) {
  console.error("The recipes mount their images, so they must run as root.");
  process.exit(1);
}
for (const name of wanted) await build(name);
