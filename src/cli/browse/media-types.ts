// What a file's bytes are shown as. Only the types here ever reach a browser, and none of them is a document that runs.

import { hasText } from "../../format/bytes.js";
import { embeddedPicture } from "../../format/content/images/embedded.js";
import { extensionOf } from "../../format/content/kinds.js";
import { extensionBySignature } from "../../format/content/signatures.js";
import { hasControls } from "../../format/content/text.js";
import { Image } from "../../image/image.js";
import type { PreviewKind } from "../../output/explorer/protocol.js";
import { hasContent, hasSomethingToWrite } from "../../output/plan.js";
import { kindOf } from "../../rebuild/content/kind.js";
import { contentBytes, RunContent } from "../../rebuild/content/read.js";
import type { Entry } from "../../rebuild/entry.js";

const HEAD_SIZE = 4096;

export const SVG = "image/svg+xml";

/** By the extension that `extensionBySignature` gives. */
const BY_SIGNATURE: Partial<Record<string, string>> = {
  jpg: "image/jpeg",
  png: "image/png",
  gif: "image/gif",
  webp: "image/webp",
  heic: "image/heic",
  mp4: "video/mp4",
  mkv: "video/webm",
  ogg: "video/ogg",
  avi: "video/x-msvideo",
  mp3: "audio/mpeg",
  m4a: "audio/mp4",
  flac: "audio/flac",
  wav: "audio/wav",
  pdf: "application/pdf",
};

/** The types that no signature tells. */
const BY_NAME: Partial<Record<string, string>> = {
  avif: "image/avif",
  bmp: "image/bmp",
  ico: "image/x-icon",
  svg: SVG,
  mp3: "audio/mpeg",
  aac: "audio/aac",
};

export function isReadable(entry: Entry): boolean {
  return hasContent(entry) && hasSomethingToWrite(entry, {});
}

function headOf({ runs, size }: Entry, image: Image): Buffer {
  return contentBytes(image, runs, Math.min(HEAD_SIZE, size!));
}

export function mediaTypeOf(entry: Entry, image: Image): string | undefined {
  const [extension, signature] = [extensionOf(entry.path), extensionBySignature(headOf(entry, image))];
  const named = Object.hasOwn(BY_NAME, extension) ? BY_NAME[extension] : undefined;
  return (extension === "avif" ? named : undefined) ?? BY_SIGNATURE[signature] ?? named;
}

export function previewOf(entry: Entry, image: Image): PreviewKind {
  const type = mediaTypeOf(entry, image) ?? "";
  if (type === "application/pdf") return "pdf";
  if (type.startsWith("audio/") || (type.startsWith("video/") && kindOf(entry, image) === "audio")) return "sound";
  if (type.startsWith("video/")) return "video";
  if (type.startsWith("image/") || embeddedPicture(new RunContent(image, entry.runs, entry.size!), "smallest"))
    return "picture";
  const head = headOf(entry, image);
  const isWide = hasText(head, 0, "\xff\xfe") || hasText(head, 0, "\xfe\xff");
  return isWide || !hasControls(head, 0, head.length) ? "text" : "hex";
}
