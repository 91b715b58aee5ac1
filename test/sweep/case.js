import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compareFiles, compareParameters } from "./compare.js";
import { InvalidCase, makeImage } from "./image.js";
import { chooseOptions, describeOptions, THEMES } from "./options.js";
import { Random } from "./random.js";
import { writeTree } from "./tree.js";

async function faultsOf(Disk, folder, tree, parameters) {
  const disk = new Disk(join(folder, "disk.img"), { workers: 1 });
  try {
    const survey = await disk.scan();
    await survey.recover(join(folder, "out"));
    return [...compareParameters(parameters, survey.volumes), ...compareFiles(tree, join(folder, "out"))];
  } catch (error) {
    return [{ kind: "error", detail: error.stack }];
  } finally {
    await disk.close();
  }
}

/** Formats, damages, recovers and compares. `invalid` is why e2fsprogs would not make the volume, or null. */
export async function runOptions(Disk, random, options, keep = false) {
  const folder = mkdtempSync(join(tmpdir(), "ext4carve-sweep-"));
  const result = { options: describeOptions(options), folder, invalid: null, faults: [] };
  try {
    const tree = writeTree(random, join(folder, "tree"), options.isTiny);
    const { parameters, dump } = makeImage(random, join(folder, "disk.img"), join(folder, "tree"), options);
    if (keep) writeFileSync(join(folder, "dumpe2fs.txt"), dump);
    return { ...result, faults: await faultsOf(Disk, folder, tree, parameters) };
  } catch (error) {
    if (error instanceof InvalidCase) return { ...result, invalid: error.message };
    throw error;
  } finally {
    if (!keep) rmSync(folder, { recursive: true });
  }
}

/** The seed and the index alone decide a case. */
export function runCase(Disk, seed, index, { keep = false, bare = false } = {}) {
  const random = new Random(`${seed} ${index}`);
  return runOptions(Disk, random, { ...chooseOptions(random, THEMES[index % THEMES.length]), isBare: bare }, keep);
}
