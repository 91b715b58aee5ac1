import type { Container } from "./container.js";
import { EWF } from "./ewf.js";
import { SPLIT_RAW } from "./split-raw.js";

export const EVIDENCE_FILES: readonly Container[] = [EWF, SPLIT_RAW];
