import { isZero } from "../format/bytes.js";
import { hasClue } from "../format/content/detect.js";
import type { Content, Format } from "../format/content/format.js";
import { CHECKSUMMED_FORMATS } from "../format/content/formats.js";

const HEAD_SIZE = 512;
const TAIL_TO_TEST = 65536;

async function firstBroken(content: Content, formats: readonly Format[]): Promise<string | null> {
  for (const format of formats) {
    const walk = await format.walk(content);
    if (!walk) continue;
    // Zeros over a tar header look like the archive's end, but the members after it give that away.
    const endsEarly =
      format.name === "tar" && !isZero(content.bytes(Math.max(walk.length, content.size - TAIL_TO_TEST), TAIL_TO_TEST));
    return walk.checksums === "failed" || !walk.complete || endsEarly ? format.name : null;
  }
  return null;
}

/** The name of the file's format, if it has checksums and the file breaks them or stops short. Most files have none. */
export function brokenFormat(content: Content): Promise<string | null> | null {
  const head = content.bytes(0, HEAD_SIZE);
  if (!hasClue(head, 0)) return null;
  const formats = CHECKSUMMED_FORMATS.filter((format) => format.starts(head));
  return formats.length > 0 ? firstBroken(content, formats) : null;
}
