import type { Partition } from "../../image/storage/layout-types.js";
import type { Digests } from "../../rebuild/content/stream.js";
import type { Identity } from "../../scan/identity.js";
import type { Range } from "../../util/ranges.js";
import type { VolumeInfo } from "../../volume/info.js";
import type { LayerInfo } from "../layers.js";
import type { EventResult, VolumeSummary } from "./summary.js";

export const RUN_RECORD_NAME = "run.json";

/** How a result came about. It holds no time of day, so the same run gives the same record. */
export interface RunRecord {
  format: 1;
  /** Of ext4carve. */
  version: string;
  /** The command line. Null for a call of the library. */
  arguments: readonly string[] | null;
  /** The options that bear on the result. */
  options: object;
  image: Identity & {
    path: string | null;
    containers: readonly string[];
    partitions: readonly Partition[];
    /** Of the whole disk inside any container, if they were asked for. */
    hashes: Digests | null;
    missing: Range[];
  };
  /** Each disk, the image first, if there are several. `image` then has their total size, and gaps as if they lay end to end. */
  members: { path: string | null; containers: readonly string[]; size: number; hashes: Digests | null }[];
  layers: LayerInfo[];
  /** Only a quick scan was made. */
  quick: boolean;
  notices: string[];
  volumes: VolumeInfo[];
  results: VolumeSummary[];
  /** The latest first. */
  events: EventResult[];
  findings: { found: Record<string, number>; rejected: Record<string, number> };
}
