import {
  closeSync,
  existsSync,
  fstatSync,
  ftruncateSync,
  linkSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  statfsSync,
} from "node:fs";
import { join } from "node:path";
import { HOST } from "../../image/system/host.js";
import { landingOf, mountOf, parseMounts } from "../../image/system/mounts.js";

/** What the file system of a destination can store. */
export interface Capabilities {
  holes: boolean;
  hardLinks: boolean;
  /** Whether it takes any name that ext does, and keeps apart those that differ only in case or in how an accent is spelled. */
  anyName: boolean;
  blockSize: number;
}

/** ntfs-3g stores any name, but Windows then cannot open the file. It and exfat-fuse both show as fuseblk. */
const WINDOWS_TYPES = /^(fuseblk|ntfs3?|exfat|vfat|msdos|cifs|smb3|drvfs)$/;
const HOLE_SIZE = 4 * 2 ** 20;

function succeeds(test: () => boolean | void): boolean {
  try {
    return test() ?? true;
  } catch {
    return false;
  }
}

function isForWindows(folder: string): boolean {
  const typeOf = (): string =>
    mountOf(parseMounts(readFileSync("/proc/self/mountinfo", "utf8")), landingOf(folder))?.type ?? "";
  return process.platform === "win32" || succeeds(() => WINDOWS_TYPES.test(typeOf()));
}

function keepsApart(folder: string, name: string, twin: string): boolean {
  return succeeds(() => (mkdirSync(join(folder, name)), !existsSync(join(folder, twin))));
}

/** Finds what a destination can do, by trying each thing in a new folder below `parent`. */
export function capabilitiesOf(parent: string): Capabilities {
  const folder = join(parent, "trial");
  const file = join(folder, "file");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  try {
    const fd = openSync(file, "wx");
    HOST.markSparse?.(file);
    const holes = succeeds(() => (ftruncateSync(fd, HOLE_SIZE), fstatSync(fd).blocks * 512 < HOLE_SIZE));
    closeSync(fd);
    return {
      holes,
      hardLinks: succeeds(() => linkSync(file, join(folder, "link"))),
      anyName: keepsApart(folder, "a", "A") && keepsApart(folder, "\u00e9", "e\u0301") && !isForWindows(folder),
      blockSize: statfsSync(folder).bsize,
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
