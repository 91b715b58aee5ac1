import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { reformat } from "../lib/damage.js";
import { createVolume, MIB, run, withMount } from "../lib/disk.js";
import { series, writeFiles } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "A home folder after an accidental mkfs.ext4 with default options: the demo disk.";

const under = (folder, paths) => paths.flat().map((path) => `${folder}/${path}`);

const DOCUMENTS = under("Documents", [
  ["todo.txt", "reading list.md", "curriculum vitae.md"],
  under("Thesis", ["abstract.md", "bibliography.txt", series(8, (n) => `chapter-${n}.md`)]),
  under("Thesis/measurements", [series(16, (n) => `run-${n}.csv`)]),
  under("Finances", [series(12, (n) => `2022/statement-${n}.csv`), series(12, (n) => `2023/statement-${n}.csv`)]),
  under("Letters", ["landlord.txt", "insurance claim.txt", "job application.txt", "tax office.txt"]),
  under("Recipes", ["crème brûlée.md", "lentil soup.md", "sourdough.md", "dumplings.md"]),
  under("Diary", [series(24, (n) => `week-${n}.txt`)]),
]);

const PICTURES = under("Pictures", [
  series(28, (n) => `2022 Coast/IMG_10${n}.png`),
  series(22, (n) => `2023 Mountains/IMG_24${n}.png`),
  series(14, (n) => `Garden/IMG_31${n}.png`),
]);

const PROJECTS = under("projects", [
  under("weather-station", ["README.md", "src/sensors.js", "src/display.js", "src/store.js", "test/sensors.test.js"]),
  under("weather-station/logs", [series(12, (n) => `2023-${n}.log.gz`)]),
  under("website", ["README.md", "scripts/menu.js", "images/banner.png", series(18, (n) => `posts/post-${n}.md`)]),
]);

export function make(image) {
  createVolume(image, 64 * MIB);
  withMount(image, (root) => {
    // mkfs rewrites the table block that holds inode 12, so whatever is made first is lost.
    writeFiles(root, ["about-this-disk.txt"]);
    writeFiles(root, under("home/user", [DOCUMENTS, PICTURES, PROJECTS]), 40_000);
    symlinkSync("Documents/Thesis", join(root, "home/user/thesis"));
    run("chown", ["-hR", "1000:1000", join(root, "home/user")]);
  });
  return [reformat(image, recordVolume(image))];
}
