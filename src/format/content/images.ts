import { ELF } from "./documents/elf.js";
import { PDF } from "./documents/pdf.js";
import { PYC } from "./documents/pyc.js";
import { SQLITE } from "./documents/sqlite.js";
import type { Format } from "./format.js";
import { GIF } from "./images/gif.js";
import { JPEG } from "./images/jpeg.js";
import { TIFF } from "./images/tiff.js";

export const IMAGE_AND_DOCUMENT_FORMATS: readonly Format[] = [JPEG, GIF, TIFF, PDF, SQLITE, ELF, PYC];
