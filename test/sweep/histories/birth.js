// How a history's volume is made.
import { mkdirSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { chooseShift } from "./debugfs-steps.js";
import { KIB, MIB, run, uuidFrom } from "./tools.js";
import { furnish } from "./work.js";
import { Workspace } from "./workspace.js";

function ext4Features(random, inodeSize) {
  const shares = { "^metadata_csum": 0.3, "^64bit": 0.35, "^flex_bg": 0.35, "^has_journal": 0.08, ea_inode: 0.25 };
  Object.assign(shares, { orphan_file: 0.1, fast_commit: 0.1, inline_data: inodeSize > 128 ? 0.2 : 0, bigalloc: 0.05 });
  const chosen = Object.keys(shares).filter((name) => random.chance(shares[name]));
  const features = chosen.filter((name) => name !== "orphan_file" || !chosen.includes("^has_journal"));
  if (features.includes("^metadata_csum")) return random.chance(0.5) ? [...features, "uninit_bg"] : features;
  return [...features, random.pick(["metadata_csum_seed", "^metadata_csum_seed", "^metadata_csum_seed"])];
}

export function chooseBirth(random) {
  const maker = random.pick(["mke2fs", "mke2fs", "mke2fs", "mke2fs -d", "mke2fs -d", "mke2fs -d", "genext2fs"]);
  const mebibytes = random.between(16, random.pick([40, 64, 96]));
  const blockSize = KIB * random.pick([1, 1, 2, 4, 4]);
  const inodes = random.pick([400, 800, 2000]);
  if (maker === "genext2fs") return { maker, mebibytes, flags: `-B ${blockSize} -N ${inodes}` };

  const type = random.pick(["ext2", "ext3", "ext4", "ext4", "ext4"]);
  const inodeSize = random.pick([128, 128, 256, 256, 256, 512, 1024]);
  const flags = [`-t ${type} -b ${blockSize} -I ${inodeSize}`];
  const features = type === "ext4" ? ext4Features(random, inodeSize) : [];
  if (random.chance(0.1)) features.push("meta_bg", "^resize_inode");
  else if (random.chance(0.15)) features.push("^resize_inode");
  if (random.chance(0.06)) features.push("^dir_index");
  if (random.chance(0.05)) features.push("^filetype");
  if (features.includes("bigalloc")) flags.push(`-C ${4 * blockSize}`);
  else if (random.chance(0.65))
    flags.push(`-g ${random.pick([1024, 2048, 2048, 4096, 8 * random.between(128, 1024)])}`);
  if (type === "ext4" && !features.includes("^flex_bg") && random.chance(0.5)) flags.push(`-G ${random.pick([2, 4])}`);
  if (inodeSize > 256 || random.chance(0.75)) flags.push(`-N ${inodes}`);
  if (features.length > 0) flags.push(`-O ${features}`);
  return { maker, mebibytes, flags: flags.join(" "), clock: random.chance(0.3) ? chooseShift(random) : 0 };
}

export function makeVolume(image, random, diary, { maker, mebibytes, flags, clock }) {
  const tree = join(dirname(image), "tree");
  const args = flags.split(" ");
  if (maker !== "mke2fs") {
    mkdirSync(tree);
    furnish(new Workspace(tree, random, diary));
    args.push("-d", tree);
  }
  if (maker === "genext2fs") {
    run("genext2fs", [...args, "-b", (mebibytes * MIB) / args[args.indexOf("-B") + 1], image]);
  } else {
    writeFileSync(image, "");
    truncateSync(image, mebibytes * MIB);
    run("mke2fs", ["-qF", "-U", uuidFrom(random), "-E", `hash_seed=${uuidFrom(random)}`, ...args, image], { clock });
  }
  rmSync(tree, { recursive: true, force: true });
}
