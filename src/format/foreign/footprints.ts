import type { FootprintReader } from "./foreign.js";

export const FOOTPRINT_READERS: readonly FootprintReader[] = [];
