// Measures guessed names on real trees: npm run calibrate -- FOLDER... Needs root, since the kernel must lay the files out.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { buffer } from "node:stream/consumers";
import { Disk } from "../../dist/src/index.js";

const run = (tool, ...args) => execFileSync(tool, args, { stdio: ["ignore", "ignore", "inherit"] });
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const percent = (part, whole) => (whole === 0 ? "-" : `${((100 * part) / whole).toFixed(1)}%`);

/** Copies a tree onto a new volume, and then zeroes its inode tables. Returns each file's hash by its path. */
function copyAndFormat(tree, image, root) {
  run("mke2fs", "-qF", "-t", "ext4", "-E", "nodiscard", image, "4G");
  mkdirSync(root);
  run("mount", "-o", "loop,noinit_itable", image, root);
  try {
    mkdirSync(join(root, "top"));
    run("cp", "-a", tree, join(root, "top/tree"));
    const files = readdirSync(root, { recursive: true, withFileTypes: true }).filter((found) => found.isFile());
    const paths = files.map(({ parentPath, name }) => join(parentPath, name));
    return new Map(paths.map((path) => [relative(join(root, "top"), path), sha256(readFileSync(path))]));
  } finally {
    run("umount", root);
    run("mke2fs", "-qF", "-t", "ext4", "-E", "nodiscard,lazy_itable_init=0", image);
  }
}

async function measure(image, truth) {
  const contents = new Set(truth.values());
  const inFolders = new Set([...truth].map(([path, hash]) => `${dirname(path)} ${hash}`));
  const counts = { carved: 0, named: 0, namedRight: 0, placed: 0, placedRight: 0 };
  const disk = new Disk(image);
  const survey = await disk.scan();
  for (const entry of await survey.entries({ only: ["carved"] })) {
    if (entry.type !== "file") continue;
    const hash = sha256(await buffer(survey.stream(entry)));
    if (!contents.has(hash)) continue;
    const path = entry.path.slice(entry.path.indexOf("/tree/") + 1);
    counts.carved++;
    counts.named += entry.guess?.of === "name";
    counts.namedRight += truth.get(path) === hash;
    counts.placed += entry.guess !== null;
    counts.placedRight += inFolders.has(`${dirname(path)} ${hash}`);
  }
  await disk.close();
  return counts;
}

console.log(
  "| Tree | Carved whole | Named right | Precision | In the right folder | Precision |\n|---|--:|--:|--:|--:|--:|",
);
for (const tree of process.argv.slice(2)) {
  const folder = mkdtempSync(join(tmpdir(), "ext4carve-calibrate-"));
  try {
    const image = join(folder, "disk.img");
    const { carved, named, namedRight, placed, placedRight } = await measure(
      image,
      copyAndFormat(tree, image, join(folder, "root")),
    );
    const shares = [
      percent(namedRight, carved),
      percent(namedRight, named),
      percent(placedRight, carved),
      percent(placedRight, placed),
    ];
    console.log(`| ${[tree, carved, ...shares].join(" | ")} |`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
