// Finds the Exif item of a HEIC or AVIF picture.
import { hasText, u16be, u32be, u8 } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import type { Statements } from "../statements.js";
import { type Box, boxBytes, findBox } from "./boxes.js";
import { exifStatements } from "./exif.js";

const MAX_TABLE = 32 * 1024;

/** From the body of `iinf`. */
function exifItem(table: Uint8Array): number | undefined {
  for (let at = u8(table, 0) === 0 ? 6 : 8; at < table.length; at += Math.max(8, u32be(table, at))) {
    const version = u8(table, at + 8);
    if (version === 2 && hasText(table, at + 16, "Exif")) return u16be(table, at + 12);
    if (version === 3 && hasText(table, at + 18, "Exif")) return u32be(table, at + 12);
  }
  return undefined;
}

/** Where an item starts in the file, from the body of `iloc`. */
function itemStart(table: Uint8Array, item: number): number | undefined {
  let at = 6;
  const take = (width: number): number => {
    let value = 0;
    for (const end = at + width; at < end; at++) value = value * 256 + u8(table, at);
    return value;
  };
  const version = u8(table, 0);
  const [offsetWidth, lengthWidth, baseWidth] = [u8(table, 4) >> 4, u8(table, 4) & 15, u8(table, 5) >> 4];
  const indexWidth = version > 0 ? u8(table, 5) & 15 : 0;
  const idWidth = version < 2 ? 2 : 4;
  for (let left = take(idWidth); left > 0 && at < table.length; left--) {
    const id = take(idWidth);
    const isInFile = version === 0 || (take(2) & 15) === 0;
    at += 2;
    const base = take(baseWidth);
    const extents = take(2);
    if (id === item) {
      at += indexWidth;
      return isInFile ? base + take(offsetWidth) : undefined;
    }
    at += extents * (indexWidth + offsetWidth + lengthWidth);
  }
  return undefined;
}

export function heifStatements(content: Content, meta: Box): Statements {
  const table = (type: string): Uint8Array => boxBytes(content, findBox(content, meta, type), MAX_TABLE);
  const item = exifItem(table("iinf"));
  const start = item === undefined ? undefined : itemStart(table("iloc"), item);
  // The item starts with the distance to its TIFF header.
  return start === undefined ? {} : exifStatements(content, start + 4 + u32be(read(content, start, 4), 0));
}
