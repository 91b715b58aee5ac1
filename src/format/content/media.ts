import type { Format } from "./format.js";
import { ISO_MEDIA } from "./iso-media.js";
import { MATROSKA } from "./matroska.js";
import { MP3 } from "./mp3.js";
import { MPEG_PROGRAM } from "./mpeg-program.js";
import { MPEG_TRANSPORT } from "./mpeg-transport.js";
import { RIFF } from "./riff.js";

/** Those with the weakest magic come last. */
export const MEDIA_FORMATS: readonly Format[] = [RIFF, ISO_MEDIA, MATROSKA, MPEG_PROGRAM, MPEG_TRANSPORT, MP3];
