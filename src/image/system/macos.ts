// macOS, from Apple's documentation. Its disks are /dev/diskN, and /dev/rdiskN without the buffer cache.
import { readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { attempt } from "../../util/attempt.js";
import { Ext4carveError } from "../../util/errors.js";
import { isSameFile, nearestExisting } from "../../util/files.js";
import { shellWord } from "../../util/shell.js";
import type { Platform } from "./platform.js";

const DEVICE = /^\/dev\/r?(disk\d+(?:s\d+)*)$/;

/** The name in /dev of the device that a path is stored on. */
function deviceUnder(path: string): string | undefined {
  const { dev } = statSync(nearestExisting(resolve(path)));
  return readdirSync("/dev").find((name) => name.startsWith("disk") && statSync(join("/dev", name)).rdev === dev);
}

export class MacOs implements Platform {
  readonly longestPath = 1024;
  readonly makesSymlinks = true;

  constructor(private readonly deviceOf = deviceUnder) {}

  disks(): never {
    throw new Ext4carveError('the disks cannot be listed here: "diskutil list" shows them. Give disk4 as /dev/rdisk4');
  }

  holderOf(): undefined {
    return undefined;
  }

  /** An APFS volume lies on a disk of its own making, so another name proves nothing. */
  liesOn(path: string, source: string): boolean | undefined {
    const own = DEVICE.exec(source)?.[1];
    if (!own) return isSameFile(path, source) || (source.startsWith("/dev/") ? undefined : false);
    const other = DEVICE.exec(path)?.[1] ?? attempt(() => this.deviceOf(path));
    return (other !== undefined && (`${other}s`.startsWith(`${own}s`) || own.startsWith(`${other}s`))) || undefined;
  }

  mountedWritable(): string[] {
    return [];
  }

  isSpinning(): boolean {
    return false;
  }

  isRawDevice(path: string): boolean {
    return DEVICE.test(path);
  }

  unmountStep(points: readonly string[]): string {
    return `diskutil unmount ${points.map(shellWord).join(" ")}`;
  }
}
