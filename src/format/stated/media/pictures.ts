// Where JPEG, WebP and Fujifilm's raw photos keep their Exif.
import { hasText, u16be, u32, u32be, u8 } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read, roundUp } from "../../content/walking.js";
import type { Statements } from "../statements.js";
import { exifStatements } from "./exif.js";

const APP1 = 0xe1;
const START_OF_SCAN = 0xda;
const MAX_PARTS = 64;

export function jpegStatements(content: Content, start = 0): Statements {
  for (let at = start + 2, count = 0; count < MAX_PARTS; count++) {
    const segment = read(content, at, 10);
    if (segment[0] !== 0xff || segment[1] === START_OF_SCAN) break;
    if (segment[1] === APP1 && hasText(segment, 4, "Exif\0")) return exifStatements(content, at + 10);
    at += u8(segment, 1) === 0xff ? 1 : 2 + u16be(segment, 2);
  }
  return {};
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
