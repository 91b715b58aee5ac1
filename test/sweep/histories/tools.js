import { spawnSync } from "node:child_process";
import { InvalidCase } from "../image.js";

export const [KIB, MIB] = [2 ** 10, 2 ** 20];
export const ENV = { ...process.env, LC_ALL: "C", PATH: `${process.env.PATH}:/usr/sbin:/sbin` };

const NEEDED = "mke2fs tune2fs resize2fs e2fsck debugfs fuse2fs genext2fs mount fallocate setfattr xfs_io".split(" ");

export const missingTools = () =>
  NEEDED.filter((tool) => spawnSync("sh", ["-c", `command -v ${tool}`], { env: ENV }).status !== 0);

/** The time, in seconds, on a clock that is `shift` seconds ahead. */
export const shiftedTime = (shift) => Math.floor(Date.now() / 1000) + shift;

/** Runs a tool and returns all that it said. `clock` shifts the time for e2fsprogs alone. */
export function run(tool, args, { worstStatus = 0, clock = 0, input } = {}) {
  const time = String(shiftedTime(clock));
  const env = clock ? { ...ENV, E2FSPROGS_FAKE_TIME: time, E2FSCK_TIME: time } : ENV;
  const options = { env, input, encoding: "utf8", maxBuffer: 2 ** 28, timeout: 60_000 };
  const { status, stdout, stderr, error } = spawnSync(tool, args.map(String), options);
  if (error) throw error;
  if (status !== null && status <= worstStatus) return stdout + stderr;
  const lines = (stdout + stderr).split("\n").filter((line) => line && !/^(Pass \d|\w+ \d+\.\d+)/.test(line));
  throw new InvalidCase(`${tool}: ${lines.slice(0, 2).join(" ")}`);
}

export function debugfs(image, commands, clock = 0) {
  const said = run("debugfs", ["-w", "-f", "-", image], { clock, input: commands.join("\n") + "\n" });
  // Its exit status is 0 whatever happens.
  const complaint = said.split("\n").find((line) => line.trim() && !/^(debugfs|Allocated inode)/.test(line));
  if (complaint) throw new InvalidCase(`debugfs: ${complaint}`);
}

export const copyImage = (from, to) => run("cp", ["--sparse=always", from, to]);

/** What the superblock says now. */
export function factsOf(image) {
  const dump = run("dumpe2fs", ["-h", image]);
  const field = (name) => new RegExp(`^${name}:\\s+(.*)$`, "m").exec(dump)?.[1];
  const features = field("Filesystem features").split(" ");
  const blockSize = Number(field("Block size"));
  return {
    has: (feature) => features.includes(feature),
    blockSize,
    inodeSize: Number(field("Inode size") ?? 128),
    bytes: field("Block count") * blockSize,
    isClean: field("Filesystem state") === "clean" && !features.includes("needs_recovery"),
  };
}

export const uuidFrom = (random) =>
  random
    .bytes(16)
    .toString("hex")
    .replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
