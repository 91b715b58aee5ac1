import type { Evidence } from "../volume/evidence.js";
import type { VolumeInfo } from "../volume/info.js";
import { withMovesRejoined } from "../volume/present/rejoin.js";
import { periodOf } from "../volume/present/wrap-around.js";
import type { Volume } from "../volume/volume.js";
import { Catalogue } from "./catalogue.js";
import { ext } from "./ext/file-system.js";
import type { FileSystem, FoundVolumes, Rebuilt, Workers } from "./file-system.js";
import { recoderFor } from "./name-encoding.js";
import type { RebuildOptions } from "./rebuild-options.js";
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

  get layouts(): Volume[] {
    return this.#found.flatMap(({ layouts }) => layouts);
  }

  /** The catalogue has no carved files until it is completed. */
  async rebuild(options: RebuildOptions & Workers): Promise<Catalogue> {
    const recode = options.nameEncoding === undefined ? null : await recoderFor(options.nameEncoding);
    const parts: Rebuilt[] = [];
    for (const found of this.#found)
      parts.push(
        await found.rebuild(
          { ...options, recode },
          parts.flatMap(({ volumes }) => volumes),
        ),
      );
    return new Catalogue(parts, this.volumes, options.rules);
  }
}
