// How each tool is run. A tool has one or more attempts, and an attempt is a list of commands.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { BLOCK, DISK_SIZE } from "./original.js";

/** Each attempt runs in a folder of its own, on its own copy of the disk. */
export const IMAGE = "disk.img";
export const OUT = "out";

const EXT4CARVE = [process.execPath, fileURLToPath(new URL("../../bin/ext4carve.js", import.meta.url))];
const BACKUPS = ["32768", "98304"];
const PAD = ["truncate", "-s", `${DISK_SIZE}`, IMAGE];

function version([program, ...args], pattern) {
  const { stdout, stderr, error } = spawnSync(program, args, { encoding: "utf8" });
  if (error) throw new Error(`The comparison needs ${program}: ${error.message}`);
  return (stdout + stderr).match(pattern)[1];
}

/** Tools that check the volume's size also get an image that is filled up with zeros. */
function alsoPadded(accident, attempts) {
  if (!accident.short) return attempts;
  const padded = Object.entries(attempts).map(([label, commands]) => [`${label}, padded`, [PAD, ...commands]]);
  return { ...attempts, ...Object.fromEntries(padded) };
}

function photorec(options, space = "wholespace") {
  const script = `partition_none,blocksize,${BLOCK},options,${options},${space},search`;
  return [["photorec", "/d", `${OUT}/found`, "/cmd", IMAGE, script]];
}

function e2fsck(...flags) {
  return [
    ["e2fsck", "-fy", ...flags, IMAGE],
    ["debugfs", "-c", "-R", `rdump / ${OUT}`, IMAGE],
  ];
}

/** The last resort in mke2fs's manual. The new UUID would fail every old checksum, so one attempt turns them off. */
function newSuperblocks(...flags) {
  return [["mke2fs", "-qF", "-S", "-t", "ext4", "-E", "nodiscard", ...flags, IMAGE], ...e2fsck()];
}

const ext4magic = (...flags) => [["ext4magic", IMAGE, ...flags, "-d", OUT]];
const forBackups = (attempt) => Object.fromEntries(BACKUPS.map((block) => [`backup ${block}`, attempt(block)]));

export const TOOLS = [
  {
    name: "ext4carve",
    version: () => version([...EXT4CARVE, "--version"], /(\d\S+)/),
    attempts: () => ({ defaults: [[...EXT4CARVE, "recover", IMAGE, "--out", OUT]] }),
  },
  {
    name: "PhotoRec",
    version: () => version(["photorec", "/version"], /Version: (\S+)/),
    attempts: () => ({
      "ext2 mode": photorec("mode_ext2,paranoid"),
      "brute force": photorec("paranoid_bf,keep_corrupted_file"),
    }),
  },
  {
    name: "Sleuth Kit",
    version: () => version(["tsk_recover", "-V"], /ver (\S+)/),
    attempts: (accident) =>
      alsoPadded(accident, {
        detected: [["tsk_recover", "-e", IMAGE, OUT]],
        "as ext4": [["tsk_recover", "-e", "-f", "ext4", IMAGE, OUT]],
      }),
  },
  {
    name: "e2fsck",
    version: () => version(["e2fsck", "-V"], /e2fsck (\S+)/),
    attempts: (accident) =>
      alsoPadded(accident, {
        plain: e2fsck(),
        ...(!accident.short && {
          ...forBackups((block) => e2fsck("-b", block, "-B", `${BLOCK}`)),
          "mke2fs -S": newSuperblocks(),
          "mke2fs -S, no checksums": newSuperblocks("-O", "^metadata_csum,^uninit_bg"),
        }),
      }),
  },
  {
    name: "ext4magic",
    version: () => version(["ext4magic", "-V"], /version : (\S+)/),
    attempts: (accident, since) =>
      accident.deleted
        ? { "-M": ext4magic("-M"), "-R": ext4magic("-R", "-a", `${since}`) }
        : alsoPadded(accident, {
            "-R": ext4magic("-R"),
            "-D": ext4magic("-D"),
            ...forBackups((block) => ext4magic("-s", `${BLOCK}`, "-n", block, "-c", "-D")),
          }),
  },
];
