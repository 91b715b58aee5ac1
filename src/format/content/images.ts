import type { Format } from "./format.js";
import { JPEG } from "./jpeg.js";
import { PDF } from "./pdf.js";

export const IMAGE_AND_DOCUMENT_FORMATS: readonly Format[] = [JPEG, PDF];
