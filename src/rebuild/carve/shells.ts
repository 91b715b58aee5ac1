// A shell is a deleted file whose structure still holds, though later files lie in the content that it steps over.
import { XZ } from "../../format/content/archives/xz.js";
import { HEAD_SIZE } from "../../format/content/detect.js";
import { PDF } from "../../format/content/documents/pdf.js";
import { SQLITE } from "../../format/content/documents/sqlite.js";
import type { Content } from "../../format/content/format.js";
import { CHECKSUMMED_FORMATS } from "../../format/content/formats.js";
import { TIFF } from "../../format/content/images/tiff.js";
import { ISO_MEDIA } from "../../format/content/media/iso-media.js";
import { MATROSKA } from "../../format/content/media/matroska.js";
import { RIFF } from "../../format/content/media/riff.js";
import { isText } from "../../format/content/text.js";
import type { Found } from "./piece.js";
import { LEAST_TEXT } from "./text-edges.js";

/** These leave long stretches unchecked. So do tar and ELF, but those hold padded files of their own accord. */
const UNCHECKED = [RIFF, ISO_MEDIA, MATROSKA, TIFF, PDF, SQLITE, XZ];
/** Pictures and streams are left out: other formats embed them. */
const STANDALONE_FORMATS = [...UNCHECKED, ...CHECKSUMMED_FORMATS];

export function mayBeShell(space: Content, { start, check }: Found): boolean {
  const head = space.bytes(start, HEAD_SIZE);
  return check === "failed" || UNCHECKED.some((format) => format.starts(head));
}

/** Whether something found within a shell is a file beyond doubt: text, or a whole file of a known format. */
export function isLaterFile(space: Content, { start, size, check }: Found): boolean {
  const head = space.bytes(start, Math.min(size, HEAD_SIZE));
  if (check === "passed") return STANDALONE_FORMATS.some((format) => format.starts(head));
  return check === "none" && size >= 2 * LEAST_TEXT && isText(head);
}
