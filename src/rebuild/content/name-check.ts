import { hasKnownSignature, SIGNATURE_LENGTH, signatureOfName } from "../../format/content/signatures.js";
import { isText } from "../../format/content/text.js";
import type { Image } from "../../image/image.js";
import type { Entry } from "../entry.js";
import { addReason } from "../reasons.js";
import { contentBytes } from "./read.js";

/** On a volume in ordinary use, a web page saved as a PDF or a PNG called a JPEG is nothing to worry about. */
export function checkName(entry: Entry, image: Image, isInUse: boolean): void {
  const promised =
    entry.type === "file" && entry.size! > 0 && !entry.encrypted ? signatureOfName(entry.path) : undefined;
  if (!promised || entry.lost[0]?.start === 0) return;
  const head = contentBytes(image, entry.runs, Math.min(entry.size!, SIGNATURE_LENGTH));
  if (!promised(head) && !(isInUse && (hasKnownSignature(head) || isText(head))))
    addReason(entry.reasons, "name-contradicted");
}
