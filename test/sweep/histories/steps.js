// Every kind of step: how likely it is, which volumes it suits, and what must come first.
import { debugfsWork, inodeTimes, mkfsTime } from "./debugfs-steps.js";
import { fillFromBehind, fuse, mount, powerCut } from "./kernel-steps.js";
import { convert, grow, LARGEST, shrink, SMALLEST } from "./resize-steps.js";
import { MIB, run } from "./tools.js";

function tune({ image, clock }, ...flags) {
  const said = run("tune2fs", [...flags, image], { clock });
  const asked = /run e2fsck (-fD?)/.exec(said)?.[1];
  if (asked) run("e2fsck", [asked, "-y", image], { clock, worstStatus: 1 });
  return `tune2fs ${flags.join(" ")}`;
}

function tuneOther(step) {
  const { random, facts } = step;
  const toggled = (name) => ["-O", facts.has(name) ? `^${name}` : name];
  const choices = [["-L", "renamed"], ["-m", 1], ["-E", "hash_alg=tea"], toggled("dir_index")];
  for (const name of ["huge_file", "dir_nlink", "large_dir", "ea_inode"])
    if (!facts.has(name)) choices.push(["-O", name]);
  if (!facts.has("metadata_csum")) choices.push(toggled("uninit_bg"));
  else if (!facts.has("metadata_csum_seed")) choices.push(["-O", "metadata_csum_seed"]);
  if (facts.has("extent") && !facts.has("flex_bg")) choices.push(["-O", "flex_bg"]);
  return tune(step, ...random.pick(choices));
}

function e2fsck({ image, clock }, ...flags) {
  run("e2fsck", ["-fy", ...flags, image], { clock, worstStatus: 1 });
  return `e2fsck ${flags.join(" ")}`;
}

const always = () => true;
const having = (name) => (facts) => facts.has(name);
const lacking = (name) => (facts) => !facts.has(name);
/** fuse2fs writes file types into every folder, and is kept from features that it only half knows. */
const suitsFuse = (facts) => facts.has("filetype") && !facts.has("ea_inode") && !facts.has("inline_data");
const canResize = (facts) => !facts.has("bigalloc");
const canShrink = (facts) => canResize(facts) && facts.bytes >= SMALLEST + 8 * MIB;

/** `needs` is "replay" for a journal that has been replayed, and "check" for a fresh e2fsck as well. */
const kernel = (weight, take) => ({ weight, take, suits: always, hasOwnClock: true });
const writer = (weight, take, suits = always) => ({ weight, take, suits, needs: "replay" });
const admin = (weight, suits, take) => ({ weight, take, suits, needs: "check" });
const feature = (weight, suits, name) => admin(weight, suits, (step) => tune(step, "-O", name));

export const STEPS = {
  mount: kernel(14, mount),
  "power cut": kernel(7, powerCut),
  "fill from behind": kernel(1, fillFromBehind),
  debugfs: writer(4, debugfsWork),
  fuse2fs: { ...writer(4, fuse, suitsFuse), hasOwnClock: true },
  "inode times": writer(3, inodeTimes),
  "mkfs time": writer(2, mkfsTime),
  "larger inodes": admin(
    6,
    (facts) => facts.inodeSize === 128 && !facts.has("flex_bg"),
    (step) => tune(step, "-I", 256),
  ),
  "new UUID": admin(
    3,
    (facts) => !facts.has("ea_inode"),
    (step) => tune(step, "-U", "random"),
  ),
  "checksums on": feature(3, lacking("metadata_csum"), "metadata_csum"),
  "checksums off": feature(3, having("metadata_csum"), "^metadata_csum"),
  "extents on": feature(4, lacking("extent"), "extent"),
  "journal off": feature(2, having("has_journal"), "^has_journal"),
  "journal on": feature(5, lacking("has_journal"), "has_journal"),
  "other tuning": admin(3, always, tuneOther),
  grow: admin(3, (facts) => canResize(facts) && facts.bytes <= LARGEST - 8 * MIB, grow),
  shrink: { ...admin(2, canShrink, (step) => shrink(step, false)), oftenAfter: "fill from behind" },
  "shrink in a partition": { ...admin(3, canShrink, (step) => shrink(step, true)), oftenAfter: "fill from behind" },
  "to 64 bits": admin(
    3,
    (facts) => canResize(facts) && facts.has("extent") && !facts.has("64bit"),
    (step) => convert(step, "-b"),
  ),
  "to 32 bits": admin(
    2,
    (facts) => canResize(facts) && facts.has("64bit"),
    (step) => convert(step, "-s"),
  ),
  "rehash folders": writer(3, (step) => e2fsck(step, "-D")),
  "maps to extents": writer(3, (step) => e2fsck(step, "-E", "bmap2extent"), having("extent")),
};

export function chooseStep(random, facts) {
  const suitable = Object.entries(STEPS).filter(([, { suits }]) => suits(facts));
  return random.pick(suitable.flatMap(([name, { weight }]) => Array(weight).fill(name)));
}
