// The chunks of a PNG that hold a time, Exif, or the keys of a thumbnail.
import { latin1, u16be, u32be } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import { thumbnailStatements } from "../records/thumbnail.js";
import type { Statements } from "../statements.js";
import { decode, MAX_PATH } from "../strings.js";
import { secondsOf } from "../times.js";
import { exifStatements } from "./exif.js";

const MAX_CHUNKS = 64;
/** The chunks after the pixels are looked for only in a file this small, since that means reading through it. */
const MAX_WALKED = 256 * 1024;

export function pngStatements(content: Content): Statements {
  const keys = new Map<string, string>();
  let exif: Statements = {};
  let time: number | undefined;
  for (let at = 8, count = 0; count < MAX_CHUNKS && at + 12 <= content.size; count++) {
    const header = read(content, at, 8);
    const length = u32be(header, 0);
    const type = latin1(header, 4);
    if (type === "IEND" || (type === "IDAT" && content.size > MAX_WALKED)) break;
    if (type === "eXIf") exif = exifStatements(content, at + 8);
    else if (type === "tIME" && length === 7) {
      const fields = read(content, at + 8, length);
      time = secondsOf([u16be(fields, 0), ...fields.subarray(2)]);
    } else if (type === "tEXt" && length <= MAX_PATH) {
      const [key = "", value = ""] = decode(read(content, at + 8, length)).split("\0", 2);
      keys.set(key, value);
    }
    at += 12 + length;
  }
  return { ...exif, time: exif.time ?? time, ...thumbnailStatements(keys) };
}
