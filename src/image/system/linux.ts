// Linux's disks, from sysfs, udev's records and the mount table.
import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt } from "../../util/attempt.js";
import { shellWord } from "../../util/shell.js";
import { liesOn, mountedWritable, numbersOf } from "./devices.js";
import { landingOf, type Mount, mountOf, parseMounts } from "./mounts.js";
import type { BlockDevice, Holder, Platform, SystemDisk } from "./platform.js";
import { signatureOf } from "./signature.js";
import { namesIn, textOf } from "./sysfs.js";

/** The unit of sysfs, whatever the device's own sectors are. */
const SECTOR = 512;
const IN_MEMORY = /^z?ram\d/;

/** These say that they spin whatever the host stores them on. */
const VIRTUAL_DISK = /^(vd|xvd)[a-z]/;

export class Linux implements Platform {
  readonly longestPath = 4096;
  readonly makesSymlinks = true;

  /** `root` is where sys, proc, run and dev are, so that a test can make up a machine. */
  constructor(private readonly root = "/") {}

  disks(): SystemDisk[] {
    const mounts = this.#mounts();
    const block = join(this.root, "sys/block");
    return (
      inOrder(namesIn(block))
        .filter((name) => !IN_MEMORY.test(name) && textOf(join(block, name, "hidden")) !== "1")
        .filter((name) => Number(textOf(join(block, name, "size"))) > 0)
        .map((name) => this.#disk(join(block, name), name, mounts))
        // Each snap package is one of these.
        .filter(({ fileSystem, storedOn }) => fileSystem !== "squashfs" || storedOn.length === 0)
    );
  }

  holderOf(folder: string): Holder | undefined {
    const mount = mountOf(this.#mounts(), landingOf(folder));
    if (!mount) return undefined;
    const device = join(this.root, "sys/dev/block", mount.device);
    const name = /^DEVNAME=(.+)/m.exec(textOf(join(device, "uevent")) ?? "")?.[1];
    // Unmounting can take a loop device away. The device of a btrfs is anonymous, and only the mount table names it.
    const source =
      textOf(join(device, "loop/backing_file")) ??
      (name ? this.#pathOf(name) : mount.source.startsWith("/dev/") ? mount.source : undefined);
    return source === undefined ? undefined : { source, mountPoint: mount.point };
  }

  liesOn(path: string, source: string): boolean | undefined {
    const isBlind = !existsSync(join(this.root, "sys/dev/block")) && attempt(() => statSync(source).isBlockDevice());
    return liesOn(path, source) || (isBlind ? undefined : false);
  }

  mountedWritable(source: string): string[] {
    return mountedWritable(source);
  }

  /** Of a file, it is the device that holds it that counts. */
  isSpinning(source: string): boolean {
    const stats = attempt(() => statSync(source, { bigint: true }));
    const device =
      stats &&
      attempt(() =>
        realpathSync(join(this.root, "sys/dev/block", numbersOf(stats.isBlockDevice() ? stats.rdev : stats.dev))),
      );
    if (!device) return false;
    const disk = existsSync(join(device, "partition")) ? dirname(device) : device;
    return !VIRTUAL_DISK.test(basename(disk)) && textOf(join(disk, "queue/rotational")) === "1";
  }

  /** Its block devices take any read. */
  isRawDevice(): boolean {
    return false;
  }

  unmountStep(points: readonly string[]): string {
    return `sudo umount ${points.map(shellWord).join(" ")}`;
  }

  #mounts(): Mount[] {
    return parseMounts(textOf(join(this.root, "proc/self/mountinfo")) ?? "");
  }

  #disk(folder: string, name: string, mounts: readonly Mount[]): SystemDisk {
    const fact = (file: string): string | undefined => textOf(join(folder, file))?.trim() || undefined;
    const file = fact("loop/backing_file");
    // sysfs cuts the model of a SATA disk to 16 characters, and calls an SD card's its name.
    const model = this.#udev(folder, "ID_MODEL_ENC") ?? fact("device/model") ?? fact("device/name");
    return {
      ...this.#device(folder, name, mounts),
      model: model ?? null,
      removable: fact("removable") === "1" || fact("device/type") === "SD" || this.#udev(folder, "ID_BUS") === "usb",
      storedOn: file ? [file] : inOrder(namesIn(join(folder, "slaves"))).map((below) => this.#pathOf(below)),
      partitions: inOrder(namesIn(folder))
        .filter((entry) => fact(join(entry, "partition")))
        .map((entry) => this.#device(join(folder, entry), entry, mounts)),
    };
  }

  #device(folder: string, name: string, mounts: readonly Mount[]): BlockDevice {
    const path = this.#pathOf(name);
    const numbers = textOf(join(folder, "dev"));
    const own = mounts.filter(({ device, source }) => device === numbers || source === path);
    const recorded = this.#udev(folder, "ID_FS_TYPE");
    // A disk that udev has looked at is left alone: it may be failing.
    const read = this.#udevRecord(folder) === undefined ? signatureOf(join(this.root, path)) : undefined;
    return {
      path,
      size: Number(textOf(join(folder, "size")) ?? 0) * SECTOR,
      fileSystem: recorded ?? read?.fileSystem ?? own[0]?.type ?? null,
      label: this.#udev(folder, "ID_FS_LABEL_ENC") ?? read?.label ?? null,
      mountPoints: [...new Set(own.map(({ point }) => point))],
    };
  }

  #pathOf(name: string): string {
    const mapped = textOf(join(this.root, "sys/block", name, "dm/name"));
    // sysfs writes cciss/c0d0 as cciss!c0d0.
    return mapped ? `/dev/mapper/${mapped}` : `/dev/${name.replaceAll("!", "/")}`;
  }

  #udevRecord(folder: string): string | undefined {
    return textOf(join(this.root, "run/udev/data", `b${textOf(join(folder, "dev"))}`));
  }

  #udev(folder: string, key: string): string | undefined {
    const value = new RegExp(`^E:${key}=(.*)`, "m").exec(this.#udevRecord(folder) ?? "")?.[1];
    const decode = (escapes: string): string => Buffer.from(escapes.replaceAll("\\x", ""), "hex").toString();
    return value?.replace(/(?:\\x[\da-f]{2})+/gi, decode).trim() || undefined;
  }
}

/** sda2 before sda10. */
function inOrder(names: string[]): string[] {
  return names.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
}
