import { ELF } from "./elf.js";
import type { Format } from "./format.js";
import { GIF } from "./gif.js";
import { JPEG } from "./jpeg.js";
import { PDF } from "./pdf.js";
import { PYC } from "./pyc.js";
import { SQLITE } from "./sqlite.js";
import { TIFF } from "./tiff.js";

export const IMAGE_AND_DOCUMENT_FORMATS: readonly Format[] = [JPEG, GIF, TIFF, PDF, SQLITE, ELF, PYC];
