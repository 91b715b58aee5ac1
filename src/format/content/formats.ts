import type { Format } from "./format.js";

/** The formats whose checksums cover their content, and so show when it was overwritten. */
export const CHECKSUMMED_FORMATS: readonly Format[] = [];
