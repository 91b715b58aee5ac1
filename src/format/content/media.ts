import type { Format } from "./format.js";

export const MEDIA_FORMATS: readonly Format[] = [];
