import type { Range } from "../../util/ranges.js";
import type { Placement } from "../evidence.js";
import { Journal } from "../journal/journal.js";
import type { Pin } from "./pins.js";
import { SuperblockCopy } from "./superblocks.js";

/** A placement, and all that was found to count from it. One site can hold an old volume and a new one. */
export interface Site extends Placement {
  pins: Pin[];
  superblocks: SuperblockCopy[][];
  seeds: Set<number>;
  journal: Journal;
  /** Where a volume here could end, in blocks. Nearest first. */
  ends: number[];
  /** Where its findings are looked for. */
  reach: Range;
}
