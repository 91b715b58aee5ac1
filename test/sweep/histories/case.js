import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InvalidCase } from "../image.js";
import { Random } from "../random.js";
import { chooseBirth, makeVolume } from "./birth.js";
import { chooseShift, describeShift } from "./debugfs-steps.js";
import { Diary } from "./diary.js";
import { faultsIn } from "./faults.js";
import { chooseStep, STEPS } from "./steps.js";
import { factsOf, run } from "./tools.js";
import { mountedTree } from "./truth.js";

const withClock = (words, clock) => (clock ? `${words} [clock ${describeShift(clock)}]` : words);

/** Each is chosen when its turn comes, to suit what the volume has become. */
function* randomSteps(key, image, isEmpty) {
  const count = new Random(`${key} count`).between(2, 7);
  for (let index = 0; index < count; index++) {
    const random = new Random(`${key} choice ${index}`);
    let name = chooseStep(random, factsOf(image));
    if (index === 0 && isEmpty) name = random.pick(["mount", "mount", "mount", "power cut", "debugfs"]);
    if (index === count - 1 && random.chance(0.2)) name = "power cut";
    const { oftenAfter, hasOwnClock } = STEPS[name];
    if (oftenAfter && index < count - 1 && random.chance(0.8)) {
      yield { name: oftenAfter };
      index++;
    }
    yield { name, clock: !hasOwnClock && random.chance(0.25) ? chooseShift(random) : 0 };
  }
}

async function takeStep(image, random, diary, { name, clock = 0, data }) {
  const { needs, take } = STEPS[name];
  if (needs === "check" || (needs === "replay" && !factsOf(image).isClean))
    run("e2fsck", ["-fy", image], { clock, worstStatus: 1 });
  const words = await take({ image, random, diary, facts: factsOf(image), clock, data });
  // What a tool has broken is kept from the kernel.
  if (needs) run("e2fsck", ["-fn", image]);
  return withClock(words, clock);
}

/** Adds to `history` as it goes, so that a step that fails is named. */
async function live(key, image, diary, history, { birth, steps }) {
  history.push(withClock(`${birth.maker} ${birth.flags} ${birth.mebibytes}M`, birth.clock));
  makeVolume(image, new Random(`${key} tree`), diary, birth);
  for (const step of steps ?? randomSteps(key, image, birth.maker === "mke2fs")) {
    const index = history.push(withClock(step.name, step.clock)) - 1;
    history[index] = await takeStep(image, new Random(`${key} step ${index}`), diary, step);
  }
}

async function faultsOf(Disk, image, out, tree, diary) {
  let disk;
  try {
    disk = new Disk(image, { workers: 1 });
    const survey = await disk.scan();
    await survey.recover(out);
    return faultsIn(out, survey.volumes.length, tree, diary);
  } catch (error) {
    return [{ kind: "error", detail: error.stack }];
  } finally {
    await disk?.close();
  }
}

/** Lives a history, recovers and compares. A plan without steps gets random ones. `invalid` is a reason, or null. */
export async function runPlan(Disk, key, plan, keep = false) {
  const folder = mkdtempSync(join(tmpdir(), "ext4carve-history-"));
  const [image, diary, history] = [join(folder, "disk.img"), new Diary(), []];
  const result = (rest) => ({ options: history.join("; "), folder, invalid: null, faults: [], ...rest });
  try {
    await live(key, image, diary, history, plan);
    const tree = mountedTree(image, { check: true });
    diary.noteTree(tree);
    return result({ tree, diary, faults: await faultsOf(Disk, image, join(folder, "out"), tree, diary) });
  } catch (error) {
    if (error instanceof InvalidCase) return result({ invalid: error.message });
    return result({ faults: [{ kind: "error in the sweep", detail: error.stack }] });
  } finally {
    if (!keep) rmSync(folder, { recursive: true });
  }
}

/** The seed and the index alone decide a case. */
export function runHistory(Disk, seed, index, { keep = false } = {}) {
  const key = `history ${seed} ${index}`;
  return runPlan(Disk, key, { birth: chooseBirth(new Random(key)) }, keep);
}
