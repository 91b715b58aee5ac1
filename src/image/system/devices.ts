// Finds which devices and mounts a path is stored on, so that the source is not written to.
import { realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt } from "../../util/attempt.js";
import type { Range } from "../../util/ranges.js";
import { landingOf, type Mount, mountOf, parseMounts } from "./mounts.js";
import { namesIn, textOf } from "./sysfs.js";

/** What stat says of a path. Devices are written MAJOR:MINOR. */
export interface Identity {
  /** The device of the file system that holds it. */
  holder: string;
  inode: bigint;
  /** The device that it stands for, if it is a block device. */
  device?: string | undefined;
}

/** Where the facts come from, so that a test can make up a machine. */
export interface System {
  sys: string;
  mountinfo: string;
  identify(path: string): Identity | undefined;
}

/** Bytes of a device or of a file. */
interface Area extends Range {
  of: string;
}

/** The unit of sysfs, whatever the device's own sectors are. */
const SECTOR = 512;
const WHOLE: Range = { start: 0, end: Infinity };

const THIS_SYSTEM: System = {
  sys: "/sys",
  mountinfo: "/proc/self/mountinfo",
  identify(path) {
    const stats = attempt(() => statSync(path, { bigint: true }));
    if (!stats) return undefined;
    const device = stats.isBlockDevice() ? numbersOf(stats.rdev) : undefined;
    return { holder: numbersOf(stats.dev), inode: stats.ino, device };
  },
};

/** The mount points through which the source can be changed while it is being read. */
export function mountedWritable(source: string, system: System = THIS_SYSTEM): string[] {
  const points = attempt(() => {
    const stack = new Stack(system);
    const areas = stack.areasOf(source);
    const mounts = stack.mounts.filter((mount) => mount.writable && overlap(areas, stack.belowMount(mount)));
    return mounts.map(({ point }) => point);
  });
  return [...new Set(points)];
}

/** Whether writing at `path`, which need not exist, would write to the source. */
export function liesOn(path: string, source: string, system: System = THIS_SYSTEM): boolean {
  const lies = attempt(() => {
    const stack = new Stack(system);
    return overlap(stack.areasOf(source), stack.belowPath(path));
  });
  return lies ?? false;
}

/** Follows files, file systems and devices down to what they are stored on. */
class Stack {
  readonly mounts: Mount[];
  readonly #system: System;
  /** The paths being followed. In a container, an overlay's upper folder can seem to lie in that overlay. */
  readonly #following = new Set<string>();

  constructor(system: System) {
    this.#system = system;
    this.mounts = parseMounts(textOf(system.mountinfo) ?? "");
  }

  /** The same bytes under each of their names: a partition is part of its disk, and a loop device of its file. */
  areasOf(path: string): Area[] {
    return this.#ofPath(path, WHOLE, false);
  }

  /** Everything that a write at a path may change. */
  belowPath(path: string): Area[] {
    return this.#ofPath(path, WHOLE, true);
  }

  belowMount({ device, type, source, upper }: Mount): Area[] {
    if (type === "overlay") return upper && this.#system.identify(upper) ? this.belowPath(upper) : [];
    if (this.#folderOf(device)) return this.#ofDevice(device, WHOLE, true);
    // The device is anonymous, so only the name of what was mounted tells. That of a network share is not ours to stat.
    if (!/^\/[^/]/.test(source)) return [];
    if (type === "btrfs") return this.#btrfsMembers(source).flatMap((member) => this.#ofDevice(member, WHOLE, true));
    return this.#system.identify(source) ? this.belowPath(source) : [];
  }

  /** `deep` also passes through layers that share out their space: file systems, device mapper and md. */
  #ofPath(path: string, range: Range, deep: boolean): Area[] {
    if (this.#following.has(path)) return [];
    this.#following.add(path);
    try {
      const identity = this.#system.identify(path);
      if (identity?.device) return this.#ofDevice(identity.device, range, deep);
      const own = identity ? [{ of: `${identity.holder}/${identity.inode}`, ...range }] : [];
      return deep ? [...own, ...this.#ofFileSystemAt(landingOf(path))] : own;
    } finally {
      this.#following.delete(path);
    }
  }

  #ofFileSystemAt(place: string): Area[] {
    let identity = this.#system.identify(place);
    while (!identity && place !== dirname(place)) identity = this.#system.identify((place = dirname(place)));
    const mount = mountOf(this.mounts, place);
    // A file in an overlay may give the device of a lower layer, which is never written.
    if (identity && mount?.type !== "overlay" && this.#folderOf(identity.holder)) {
      return this.#ofDevice(identity.holder, WHOLE, true);
    }
    const own = identity && mount?.type !== "overlay" ? [{ of: identity.holder, ...WHOLE }] : [];
    return mount ? [...own, ...this.belowMount(mount)] : own;
  }

  #ofDevice(device: string, range: Range, deep: boolean): Area[] {
    const areas = [{ of: device, ...range }];
    const folder = this.#folderOf(device);
    if (!folder) return areas;
    const numberIn = (name: string): number => Number(textOf(join(folder, name)) ?? 0);
    const size = numberIn("size") * SECTOR || Infinity;
    const from = (offset: number): Range => ({ start: offset + range.start, end: offset + Math.min(range.end, size) });

    const disk = numberIn("partition") > 0 ? textOf(join(dirname(folder), "dev")) : undefined;
    if (disk) areas.push(...this.#ofDevice(disk, from(numberIn("start") * SECTOR), deep));
    const file = textOf(join(folder, "loop/backing_file"));
    if (file && this.#system.identify(file)) areas.push(...this.#ofPath(file, from(numberIn("loop/offset")), deep));
    if (deep) areas.push(...devicesIn(join(folder, "slaves")).flatMap((below) => this.#ofDevice(below, WHOLE, true)));
    return areas;
  }

  /** The mount table names only one device of a btrfs that spans several. */
  #btrfsMembers(source: string): string[] {
    const { sys } = this.#system;
    // A container may lack the device's node.
    const named = this.#system.identify(source)?.device ?? textOf(join(sys, "class/block", basename(source), "dev"));
    if (!named) return [];
    const all = namesIn(join(sys, "fs/btrfs")).map((uuid) => devicesIn(join(sys, "fs/btrfs", uuid, "devices")));
    return all.find((members) => members.includes(named)) ?? [named];
  }

  #folderOf(device: string): string | undefined {
    return attempt(() => realpathSync(join(this.#system.sys, "dev/block", device)));
  }
}

function overlap(these: Area[], those: Area[]): boolean {
  return these.some((a) => those.some((b) => a.of === b.of && a.start < b.end && b.start < a.end));
}

/** Undoes Linux's makedev. */
export function numbersOf(device: bigint): string {
  const major = ((device >> 8n) & 0xfffn) | ((device >> 32n) & 0xfffff000n);
  const minor = (device & 0xffn) | ((device >> 12n) & 0xffffff00n);
  return `${major}:${minor}`;
}

function devicesIn(folder: string): string[] {
  return namesIn(folder).flatMap((name) => textOf(join(folder, name, "dev")) ?? []);
}
