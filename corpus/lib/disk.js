// Making, mounting and questioning an image file with the system's own tools.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmdirSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const KIB = 1024;
export const MIB = 1024 * KIB;

/** Returns what the tool printed, one character to a byte, since names need not be UTF-8. */
export function run(tool, args, options = {}) {
  const env = { ...process.env, LC_ALL: "C" };
  return execFileSync(tool, args, { encoding: "latin1", stdio: "pipe", maxBuffer: 64 * MIB, env, ...options });
}

export function createVolume(image, size, options = [], type = "ext4") {
  writeFileSync(image, "");
  truncateSync(image, size);
  format(image, options, type);
}

/** Behaves as on a hard disk. Left alone, mke2fs would punch a hole through the whole image file. */
export function format(image, options = [], type = "ext4") {
  run("mke2fs", ["-qF", "-t", type, "-E", "nodiscard,lazy_itable_init=1", ...options, image]);
}

export function withMount(image, action, mode = "rw") {
  // The superblock remembers its mount point, so the name says nothing about the machine.
  const root = mkdtempSync(join(tmpdir(), "volume-"));
  try {
    run("mount", ["-t", "ext4", "-o", `loop,noinit_itable,noatime,${mode}`, image, root]);
    try {
      return action(root);
    } finally {
      run("umount", [root]);
    }
  } finally {
    rmdirSync(root);
  }
}

/** Runs debugfs commands, and returns the answer to each. */
export function debugfs(image, commands) {
  const output = run("debugfs", ["-f", "-", image], { input: commands.join("\n") + "\n" });
  return output.split(/^debugfs: .*\n/m).slice(1);
}

export function numbersIn(text) {
  return (text.match(/\d+/g) ?? []).map(Number);
}

/** The kernel is free to lay a file out otherwise, so a recipe checks that it got the structure it is about. */
export function expectStructure(image, command, pattern) {
  const [answer] = debugfs(image, [command]);
  if (!pattern.test(answer)) throw new Error(`Expected ${pattern} from "${command}", but got:\n${answer}`);
}

/** What debugfs says of where each entry's inode and blocks lie. */
export function placesOf(image, { entries }) {
  const ask = (command) =>
    debugfs(
      image,
      entries.map(({ inode }) => `${command} <${inode}>`),
    );
  return { inodePlaces: ask("imap"), blockLists: ask("blocks") };
}
