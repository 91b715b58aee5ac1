import { GZIP } from "./archives/gzip.js";
import { TAR } from "./archives/tar.js";
import { XZ } from "./archives/xz.js";
import { ZIP } from "./archives/zip.js";
import type { Format } from "./format.js";
import { IMAGE_AND_DOCUMENT_FORMATS } from "./images.js";
import { PNG } from "./images/png.js";
import { MEDIA_FORMATS } from "./media.js";
import { FLAC } from "./media/flac.js";
import { OGG } from "./media/ogg.js";

/**
 * The formats whose checksums show when a file was overwritten. In xz and tar only the structure is checked.
 * Tar is first because it starts with a file name, which can look like another format's magic.
 */
export const CHECKSUMMED_FORMATS: readonly Format[] = [TAR, PNG, ZIP, GZIP, XZ, OGG, FLAC];

/** Every format whose end can be found, in the order in which they are tried. */
export const FORMATS: readonly Format[] = [...CHECKSUMMED_FORMATS, ...IMAGE_AND_DOCUMENT_FORMATS, ...MEDIA_FORMATS];
