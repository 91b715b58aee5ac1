// The one way in for a file system: from the findings to its volumes, and from those to entries.
import type { Threads } from "../image/threads.js";
import type { Progress } from "../scan/scan.js";
import type { Evidence } from "../volume/evidence.js";
import type { VolumeInfo } from "../volume/info.js";
import type { Volume } from "../volume/volume.js";
import type { ForeignFormat } from "./foreign-formats.js";
import type { Recoder } from "./name-encoding.js";
import type { RebuildOptions } from "./rebuild-options.js";
import type { RebuiltVolume } from "./rebuilt-volume.js";

/** What long work runs on, and reports to. */
export interface Workers {
  threads: Threads;
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

export interface RebuildRequest extends RebuildOptions, Workers {
  recode: Recoder | null;
}

export interface Rebuilt {
  volumes: RebuiltVolume[];
  /** Adds the files that have no inode. It changes nothing about those that have one. */
  addCarved?: () => Promise<void>;
}

/** The volumes of one file system on a disk. */
export interface FoundVolumes {
  volumes: VolumeInfo[];
  /** The volumes that have inode tables, for a quick scan to read. */
  layouts: readonly Volume[];
  /** The other formats that it came upon. */
  foreign: readonly ForeignFormat[];
  /** Whether an address is in a file of a present volume, so that what lies there is no volume of the disk. */
  isInFile(address: number): boolean;
  /** `earlier` are the volumes of the file systems before this one. */
  rebuild(request: RebuildRequest, earlier: readonly RebuiltVolume[]): Promise<Rebuilt>;
}

/** Finds a file system's volumes, and numbers them on from those of the file systems before it. */
export type FileSystem = (evidence: Evidence, earlier: readonly FoundVolumes[]) => FoundVolumes;
