const [KIB, MIB] = [2 ** 10, 2 ** 20];

/** Each case is forced to have one of these in turn, so that even a short run has them all. The rest is chance. */
export const THEMES = [
  ...["ext2", "ext3", "desc_size=32", "desc_size=64", "desc_size=128", "sparse_super2", "meta_bg", "packed", "stride"],
  ...["bigalloc", "inline_data", "^metadata_csum", "^flex_bg", "casefold", "orphan_file", "fast_commit", "quota"],
  ...["verity", "revision 0", "^filetype", "grown", "shrunk", "tiny", "packed ^metadata_csum", "meta_bg stride"],
];

function chooseSizes(random, has) {
  const isTiny = has("tiny");
  const blockSize = KIB * random.pick(isTiny ? [1, 1, 2, 4] : [1, 1, 1, 2, 2, 4, 4, 4, 8, 16, 32, 64]);
  const inodeSizes = [128, 128, 256, 256, 256, 256, 512, 1024, 2048, 4096].filter((size) => size <= blockSize);
  const inodeSize = has("revision 0") ? 128 : random.pick(inodeSizes.slice(has("inline_data") ? 2 : 0));
  const bytes = isTiny ? MIB : random.between(24, random.pick([64, 256, 700])) * MIB * Math.ceil(blockSize / 8192);
  return { blockSize, inodeSize, bytes };
}

/** What only ext4 has. */
function addExt4(random, has, { features, extended, flags }, { blockSize, inodeSize }) {
  const maybe = (name, share) => (has(name) || random.chance(share)) && features.push(name);
  maybe("^metadata_csum", 0.4);
  if (features.includes("^metadata_csum")) maybe("uninit_bg", 0.5);
  else maybe("metadata_csum_seed", 0.2);
  const descriptorSize = [32, 64, 128].find((size) => has(`desc_size=${size}`)) ?? random.pick([32, 64, 64, 128]);
  if (descriptorSize === 32) features.push("^64bit");
  if (descriptorSize === 128) extended.push("desc_size=128");
  if (!has("packed") && (has("stride") || random.chance(0.2) || has("^flex_bg"))) features.push("^flex_bg");
  else {
    if (random.chance(0.4)) flags.push("-G", random.pick([2, 4, 8, 32, 64, 256]));
    if (has("packed") || random.chance(0.1)) extended.push("packed_meta_blocks=1");
  }
  if (!has("tiny") && maybe("bigalloc", 0.08)) flags.push("-C", blockSize * random.pick([2, 4, 16]));
  if (inodeSize > 128) maybe("inline_data", 0.15);
  for (const name of ["casefold", "orphan_file", "fast_commit", "quota", "verity"]) maybe(name, 0.1);
}

/** The option set of one case: what mke2fs is told, and the size that resize2fs then gives the volume. */
export function chooseOptions(random, theme) {
  const has = (name) => theme === name || theme.split(" ").includes(name);
  const suitsAny = /^(sparse_super2|meta_bg|stride|\^filetype|grown|shrunk|tiny|meta_bg stride)$/.test(theme);
  const anyType = suitsAny ? random.pick(["ext2", "ext3", "ext4", "ext4"]) : "ext4";
  const type = has("ext2") || has("revision 0") ? "ext2" : has("ext3") ? "ext3" : anyType;
  const sizes = chooseSizes(random, has);
  const { blockSize, inodeSize, bytes } = sizes;
  const lists = { features: [], extended: [], flags: ["-t", type, "-b", blockSize, "-I", inodeSize] };
  const { features, extended, flags } = lists;

  if (type === "ext4") addExt4(random, has, lists, sizes);
  if (has("revision 0")) flags.push("-r", 0);
  else {
    const hasTwoBackups = has("sparse_super2") || random.chance(0.08);
    if (hasTwoBackups) {
      features.push("sparse_super2");
      extended.push(`num_backup_sb=${random.pick([0, 1, 2, 2])}`);
    } else if (random.chance(0.08)) features.push("^sparse_super", "^resize_inode");
    if (has("meta_bg") || random.chance(0.08)) features.push("meta_bg", "^resize_inode");
    else if (random.chance(0.1)) features.push("^resize_inode");
    if (has("^filetype") || random.chance(0.05)) features.push("^filetype");
  }
  if (has("stride") || random.chance(0.08)) extended.push(`stride=${random.pick([2, 8, 16, 32, 128])}`);
  if (!has("tiny")) {
    if (random.chance(0.3)) flags.push("-g", 8 * random.between(128, Math.min(blockSize, 1024)));
    // mke2fs fills the tables in order, so only a volume that is short of inodes uses its later groups.
    if (random.chance(0.55)) flags.push("-N", random.pick([112, 128, 200, 400]));
    else if (random.chance(0.4)) flags.push("-i", Math.max(blockSize, random.pick([8, 32, 64, 256]) * KIB));
  }
  if (features.length > 0) flags.push("-O", [...new Set(features)].join());
  if (extended.length > 0) flags.push("-E", extended.join());

  const percent = has("grown") ? random.between(120, 500) : has("shrunk") ? random.between(50, 90) : null;
  const resizedBytes = percent && Math.floor((bytes * percent) / 100 / MIB) * MIB;
  return { flags: flags.map(String), bytes, resizedBytes, isTiny: has("tiny") };
}

export function describeOptions({ flags, bytes, resizedBytes }) {
  return `${flags.join(" ")} ${bytes / MIB}M${resizedBytes ? `, resized to ${resizedBytes / MIB}M` : ""}`;
}
