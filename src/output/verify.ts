import { CHECKSUMMED_FORMATS } from "../format/content/formats.js";
import type { Image } from "../image/image.js";
import { contentBytes, RunContent } from "../rebuild/content.js";
import type { Run } from "../rebuild/entry.js";

/** The name of the file's format, if it has checksums and the file breaks them or stops short. */
export async function brokenFormat(image: Image, size: number, runs: readonly Run[]): Promise<string | null> {
  const head = contentBytes(image, runs, Math.min(size, 512));
  const format = CHECKSUMMED_FORMATS.find((one) => one.starts(head));
  const walk = format && (await format.walk(new RunContent(image, runs, size)));
  return walk && (walk.checksums === "failed" || !walk.complete) ? format.name : null;
}
