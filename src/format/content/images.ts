import type { Format } from "./format.js";

export const IMAGE_AND_DOCUMENT_FORMATS: readonly Format[] = [];
