// Volumes that e2fsprogs makes and the running kernel reads, for tests that take their answers from those two.
import { execFileSync } from "node:child_process";
import { copyFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./corpus.js";

export const canMount = process.getuid?.() === 0;

export function tool(name: string, ...args: string[]): string {
  return execFileSync(name, args, { encoding: "utf8", stdio: "pipe", env: { ...process.env, LC_ALL: "C" } });
}

export function formatted(mebibytes: number, ...options: string[]): string {
  const image = join(scratch(), "volume.img");
  writeFileSync(image, "");
  truncateSync(image, mebibytes * 2 ** 20);
  tool("mke2fs", "-qF", ...options, image);
  return image;
}

export function debugfs(image: string, ...commands: string[]): string {
  const script = join(scratch(), "commands");
  writeFileSync(script, commands.join("\n") + "\n");
  return tool("debugfs", "-w", "-f", script, image).replace(/^debugfs.*\n/gm, "");
}

export function copyOf(image: string): string {
  const copy = join(scratch(), "copy.img");
  copyFileSync(image, copy);
  return copy;
}

export function mounted<Result>(image: string, options: string, use: (root: string) => Result): Result {
  const root = scratch();
  tool("mount", "-t", "ext4", "-o", `loop,noatime,${options}`, image, root);
  try {
    return use(root);
  } finally {
    tool("umount", root);
  }
}
