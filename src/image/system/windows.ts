// Windows. Its disks are \\.\PhysicalDriveN, and their partitions \\.\X: or \\.\HarddiskNPartitionM.
import { realpathSync } from "node:fs";
import { win32 } from "node:path";
import { attempt } from "../../util/attempt.js";
import { lazy, maxBy } from "../../util/collections.js";
import { Ext4carveError } from "../../util/errors.js";
import { isSameFile, nearestExisting } from "../../util/files.js";
import { shellWord } from "../../util/shell.js";
import type { BlockDevice, Holder, Platform, SystemDisk } from "./platform.js";
import { signatureOf } from "./signature.js";
import { readStorage, runSystemProgram, type WindowsStorage } from "./windows-storage.js";

const DEVICE = /^[\\/]{2}[.?][\\/](?:PhysicalDrive(\d+)|Harddisk(\d+)Partition(\d+)|([a-z]:|Volume\{[\da-f-]+\}))$/i;
const ON_A_NETWORK = /^\\\\(?![.?]\\|localhost\\)/i;
/** PowerShell gives a number or a name, by whether its Storage module is loaded. */
const REMOVABLE_BUSES = [7, "USB", 12, "SD", 13, "MMC"];
const VIRTUAL_BUSES = [15, "File Backed Virtual", 16, "Spaces", "Storage Spaces"];
const HARD_DISK = [3, "HDD"];

type Partition = WindowsStorage["partitions"][0];

/** A disk, or one of its partitions. */
interface Spot {
  DiskNumber: number;
  PartitionNumber?: number;
}

function mountPointsOf({ AccessPaths }: Partition): string[] {
  return (AccessPaths ?? []).filter((path) => /^[a-z]:/i.test(path));
}

function pathOf(partition: Partition): string {
  const drive = mountPointsOf(partition).find((point) => point.length === 3);
  return `\\\\.\\${drive?.slice(0, 2) ?? `Harddisk${partition.DiskNumber}Partition${partition.PartitionNumber}`}`;
}

/** With junctions, mounted folders and substituted drives followed. */
function landingOf(path: string): string {
  const existing = nearestExisting(win32.resolve(path));
  return attempt(() => realpathSync.native(existing)) ?? win32.resolve(path);
}

export class Windows implements Platform {
  readonly longestPath = 32767;
  /** It takes a privilege, and Windows would follow a link to another computer with the user's credentials. */
  readonly makesSymlinks = false;
  readonly #storage: () => WindowsStorage | undefined;

  constructor(
    read = readStorage,
    private readonly landing = landingOf,
  ) {
    this.#storage = lazy(() => attempt(read));
  }

  disks(): SystemDisk[] {
    const storage = this.#storage();
    if (!storage)
      throw new Ext4carveError(
        "PowerShell did not list the disks: find the disk's number N in Disk Management, and give \\\\.\\PhysicalDriveN",
      );
    const device = (path: string, size: number, partition?: Partition): BlockDevice => {
      const volume = storage.volumes.find(({ Path }) => partition?.AccessPaths?.includes(Path));
      const known =
        volume?.FileSystem && volume.FileSystem !== "RAW"
          ? volume.FileSystem.toLowerCase().replace(/^fat\d*$/, "vfat")
          : null;
      const read = known ? undefined : signatureOf(path);
      return {
        path,
        size,
        fileSystem: known ?? read?.fileSystem ?? null,
        label: volume?.FileSystemLabel || (read?.label ?? null),
        mountPoints: partition ? mountPointsOf(partition) : [],
      };
    };
    return storage.disks
      .filter(({ Number: number, Size }) => number !== null && Size > 0)
      .sort((a, b) => a.Number - b.Number)
      .map(({ Number: number, Size, FriendlyName, BusType }) => ({
        ...device(`\\\\.\\PhysicalDrive${number}`, Size),
        model: FriendlyName,
        removable: REMOVABLE_BUSES.includes(BusType),
        storedOn: [],
        partitions: this.#partitionsIn({ DiskNumber: number }).map((one) => device(pathOf(one), one.Size, one)),
      }));
  }

  #partitionsIn({ DiskNumber, PartitionNumber }: Spot): Partition[] {
    return (this.#storage()?.partitions ?? [])
      .filter(
        (one) => one.DiskNumber === DiskNumber && (PartitionNumber ?? one.PartitionNumber) === one.PartitionNumber,
      )
      .sort((a, b) => a.PartitionNumber - b.PartitionNumber);
  }

  /** The partition that is mounted at a place, or closest above it. */
  #partitionAt(place: string): Partition | undefined {
    const depthIn = ({ AccessPaths }: Partition): number =>
      Math.max(
        0,
        ...(AccessPaths ?? []).map((point) =>
          `${place}\\`.toUpperCase().startsWith(point.toUpperCase()) ? point.length : 0,
        ),
      );
    const partition = maxBy(this.#storage()?.partitions ?? [], depthIn);
    return partition && depthIn(partition) > 0 ? partition : undefined;
  }

  #spotOf(device: string): Spot | undefined {
    const [, drive, disk, partition, volume] = DEVICE.exec(device) ?? [];
    if (volume) return this.#partitionAt(volume.length === 2 ? volume : `\\\\?\\${volume}`);
    // Partition 0 is the whole disk.
    return (drive ?? disk)
      ? { DiskNumber: Number(drive ?? disk), PartitionNumber: Number(partition) || undefined }
      : undefined;
  }

  holderOf(folder: string): Holder | undefined {
    const partition = this.#partitionAt(this.landing(folder));
    // Unmounting takes the letter away, so it is the disk that is named.
    return (
      partition && {
        source: `\\\\.\\PhysicalDrive${partition.DiskNumber}`,
        mountPoint: mountPointsOf(partition)[0] ?? folder,
      }
    );
  }

  liesOn(path: string, source: string): boolean | undefined {
    if (!DEVICE.test(source)) return isSameFile(path, source);
    const place = DEVICE.test(path) ? path : this.landing(path);
    if (
      place.toUpperCase() === source.toUpperCase() ||
      place.slice(0, 2).toUpperCase() === source.slice(4).toUpperCase()
    )
      return true;
    if (ON_A_NETWORK.test(place)) return false;
    const [own, other] = [this.#spotOf(source), this.#spotOf(place) ?? this.#partitionAt(place)];
    if (!own || !other) return undefined;
    if (own.DiskNumber === other.DiskNumber)
      return !own.PartitionNumber || !other.PartitionNumber || own.PartitionNumber === other.PartitionNumber;
    const bus = this.#storage()?.disks.find((disk) => disk.Number === other.DiskNumber)?.BusType;
    return bus === undefined || VIRTUAL_BUSES.includes(bus) ? undefined : false;
  }

  /** A letter alone does no harm: Windows gives one to a partition that it cannot read, too. */
  mountedWritable(source: string): string[] {
    const spot = this.#spotOf(source);
    const isMounted = ({ AccessPaths }: Partition): boolean =>
      this.#storage()!.volumes.some(
        ({ Path, FileSystem }) => AccessPaths?.includes(Path) && FileSystem && FileSystem !== "RAW",
      );
    return spot ? this.#partitionsIn(spot).filter(isMounted).flatMap(mountPointsOf) : [];
  }

  isSpinning(source: string): boolean {
    const spot = this.#spotOf(source);
    return (
      spot !== undefined &&
      (this.#storage()?.drives ?? []).some(
        ({ DeviceId, MediaType }) => DeviceId === String(spot.DiskNumber) && HARD_DISK.includes(MediaType),
      )
    );
  }

  isRawDevice(path: string): boolean {
    return DEVICE.test(path);
  }

  unmountStep(points: readonly string[]): string {
    return points.map((point) => `mountvol ${shellWord(point.replace(/\\$/, ""))} /P`).join("; ");
  }

  markSparse(path: string): void {
    attempt(() => runSystemProgram("fsutil.exe", ["sparse", "setflag", win32.toNamespacedPath(path)]));
  }
}
