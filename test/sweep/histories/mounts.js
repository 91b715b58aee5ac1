import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InvalidCase } from "../image.js";
import { copyImage, ENV, missingTools, run } from "./tools.js";

/** EUCLEAN, EBADMSG, EIO, EROFS and ENOTCONN: how the kernel and fuse2fs say that a volume is broken. */
const BROKEN = [-117, -74, -5, -30, -107];

/** Why no history can be run here, or null. */
export function obstacle() {
  if (process.getuid?.() !== 0) return "only root can mount";
  const missing = missingTools();
  if (missing.length > 0) return `${missing.join(", ")} not found`;
  if (spawnSync("losetup", ["--find"], { env: ENV }).status !== 0) return "there is no loop device";
  return existsSync("/dev/fuse") ? null : "there is no /dev/fuse";
}

function mountPoint(image) {
  const root = join(dirname(image), "mount");
  mkdirSync(root, { recursive: true });
  return root;
}

function isMounted(root) {
  try {
    return statSync(root).dev !== statSync(dirname(root)).dev;
  } catch {
    // A FUSE mount whose server has died.
    return true;
  }
}

function unmount(root) {
  for (const flags of [[], [], ["--lazy"]]) if (isMounted(root)) spawnSync("umount", [...flags, root], { env: ENV });
  if (isMounted(root)) throw new Error(`Cannot unmount ${root}`);
}

const judged = (error) => (BROKEN.includes(error.errno) ? new InvalidCase(error.message) : error);

/** The loop device frees itself at the unmount. Nothing is committed or initialised unasked. */
export function withKernel(image, options, use) {
  const root = mountPoint(image);
  try {
    const all = ["loop", "noatime", "noinit_itable", "errors=remount-ro", ...options];
    run("mount", ["-t", "ext4", "-o", all.join(), image, root]);
    return use(root);
  } catch (error) {
    throw judged(error);
  } finally {
    unmount(root);
  }
}

export async function withFuse(image, use) {
  const root = mountPoint(image);
  // In the foreground, since the image is whole only once the server has exited.
  const server = spawn("fuse2fs", [image, root, "-f"], { env: ENV, stdio: "ignore" });
  let hasEnded = false;
  const ended = new Promise((resolve) => server.on("close", resolve).on("error", resolve));
  ended.then(() => (hasEnded = true));
  try {
    for (let tries = 0; !isMounted(root); tries++) {
      if (hasEnded || tries > 1000) throw new InvalidCase("fuse2fs: did not mount");
      await sleep(10);
    }
    return use(root);
  } catch (error) {
    throw judged(error);
  } finally {
    const timer = setTimeout(() => server.kill("SIGKILL"), 10_000);
    unmount(root);
    await ended;
    clearTimeout(timer);
  }
}

/** Copies a mounted image, again if the kernel wrote meanwhile: a power cut happens at one instant. */
export function snapshot(root, image, copy) {
  const { dev } = statSync(root);
  const device = `${(dev >> 8) & 0xfff}:${(dev & 0xff) | ((dev >> 12) & 0xfff00)}`;
  const writes = () => readFileSync(`/sys/dev/block/${device}/stat`, "utf8").trim().split(/\s+/).slice(4, 9).join();
  for (let tries = 0; tries < 10; tries++) {
    const before = writes();
    copyImage(image, copy);
    if (writes() === before) return;
  }
  throw new InvalidCase("the kernel kept writing during the power cut");
}
