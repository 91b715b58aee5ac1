import type { Format } from "./format.js";
import { GZIP } from "./gzip.js";
import { PNG } from "./png.js";
import { ZIP } from "./zip.js";

/** The formats whose checksums cover their content, and so show when it was overwritten. */
export const CHECKSUMMED_FORMATS: readonly Format[] = [PNG, ZIP, GZIP];
