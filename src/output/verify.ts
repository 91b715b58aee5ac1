import { isZero } from "../format/bytes.js";
import { CHECKSUMMED_FORMATS } from "../format/content/formats.js";
import type { Image } from "../image/image.js";
import { RunContent } from "../rebuild/content.js";
import type { Run } from "../rebuild/entry.js";

const TAIL_TO_TEST = 65536;

/** The name of the file's format, if it has checksums and the file breaks them or stops short. */
export async function brokenFormat(image: Image, size: number, runs: readonly Run[]): Promise<string | null> {
  const content = new RunContent(image, runs, size);
  const head = content.bytes(0, 512);
  for (const format of CHECKSUMMED_FORMATS.filter((one) => one.starts(head))) {
    const walk = await format.walk(content);
    if (!walk) continue;
    // Zeros over a tar header look like the archive's end, but the members after it give that away.
    const endsEarly =
      format.name === "tar" && !isZero(content.bytes(Math.max(walk.length, size - TAIL_TO_TEST), TAIL_TO_TEST));
    return walk.checksums === "failed" || !walk.complete || endsEarly ? format.name : null;
  }
  return null;
}
