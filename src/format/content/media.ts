import type { Format } from "./format.js";
import { RIFF } from "./riff.js";

export const MEDIA_FORMATS: readonly Format[] = [RIFF];
