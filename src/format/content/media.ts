import type { Format } from "./format.js";
import { ISO_MEDIA } from "./media/iso-media.js";
import { MATROSKA } from "./media/matroska.js";
import { MP3 } from "./media/mp3.js";
import { MPEG_PROGRAM } from "./media/mpeg-program.js";
import { MPEG_TRANSPORT } from "./media/mpeg-transport.js";
import { RIFF } from "./media/riff.js";

/** Those with the weakest magic come last. */
export const MEDIA_FORMATS: readonly Format[] = [RIFF, ISO_MEDIA, MATROSKA, MPEG_PROGRAM, MPEG_TRANSPORT, MP3];
