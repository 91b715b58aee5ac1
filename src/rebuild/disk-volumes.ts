import type { Evidence } from "../volume/evidence.js";
import type { VolumeInfo } from "../volume/info.js";
import { withMovesRejoined } from "../volume/present/rejoin.js";
import { periodOf } from "../volume/present/wrap-around.js";
import { Catalogue } from "./catalogue.js";
import { ext } from "./ext/file-system.js";
import type { FileSystem, FoundVolumes, Workers } from "./file-system.js";
import { recoderFor } from "./name-encoding.js";
import type { RebuildOptions } from "./rebuild-options.js";
import type { RebuiltVolume } from "./rebuilt-volume.js";
import { reiserfs } from "./reiserfs/file-system.js";

const FILE_SYSTEMS: readonly FileSystem[] = [ext, reiserfs];

/** The volumes of every file system on a disk. This is the door to `rebuild/`. */
export class DiskVolumes {
  readonly #found: FoundVolumes[] = [];

  readonly evidence: Evidence;

  constructor(scanned: Evidence) {
    scanned.period = periodOf(scanned);
    this.evidence = withMovesRejoined(scanned);
    for (const find of FILE_SYSTEMS) this.#found.push(find(this.evidence, [...this.#found]));
  }

  get volumes(): VolumeInfo[] {
    return this.#found.flatMap(({ volumes }) => volumes);
  }

  async rebuild(options: RebuildOptions & Workers): Promise<Catalogue> {
    const recode = options.nameEncoding === undefined ? null : await recoderFor(options.nameEncoding);
    const volumes: RebuiltVolume[] = [];
    for (const found of this.#found) volumes.push(...(await found.rebuild({ ...options, recode }, volumes)));
    return new Catalogue(volumes, this.volumes, options.rules);
  }
}
