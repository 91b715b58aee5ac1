// Where JPEG, WebP and Fujifilm's raw photos keep their Exif.
import { hasText, u32, u32be } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { exifStart } from "../../content/images/embedded.js";
import { read, roundUp } from "../../content/walking.js";
import type { Statements } from "../statements.js";
import { exifStatements } from "./exif.js";

const MAX_PARTS = 64;

export function jpegStatements(content: Content, start = 0): Statements {
  const exif = exifStart(content, start);
  return exif === undefined ? {} : exifStatements(content, exif);
}

export function webpStatements(content: Content): Statements {
  for (let at = 12, count = 0; count < MAX_PARTS && at + 8 <= content.size; count++) {
    const chunk = read(content, at, 8);
    if (hasText(chunk, 0, "EXIF")) return exifStatements(content, at + 8);
    at += 8 + roundUp(u32(chunk, 4), 2);
  }
  return {};
}

/** The Exif is that of the preview, whose place the header gives. */
export function rafStatements(content: Content): Statements {
  return jpegStatements(content, u32be(read(content, 84, 4), 0));
}
