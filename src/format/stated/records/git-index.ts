// Git's index, versions 2 to 4, as gitformat-index(5) describes it.
import { asBuffer, u16be, u32be, u8 } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import type { FileRecord, Statements } from "../statements.js";
import { decode, MAX_PATH } from "../strings.js";
import { plausible } from "../times.js";

const MAX_SIZE = 32 * 1024 * 1024;
/** Of all paths together. In version 4 a short entry can repeat a long path. */
const MAX_PATH_BYTES = 32 * 1024 * 1024;
const FIXED_SIZE = 62;
const EXTENDED = 0x4000;
const LENGTH_MASK = 0xfff;
const REGULAR_FILE = 0b1000;

/** The entries for regular files, as far as the index is sound. */
export function gitIndexStatements(content: Content): Statements {
  const bytes = asBuffer(read(content, 0, MAX_SIZE));
  const version = u32be(bytes, 4);
  if (version < 2 || version > 4) return {};
  const records: FileRecord[] = [];
  const path = Buffer.alloc(MAX_PATH);
  let length = 0;
  let pathBytes = 0;
  for (let at = 12, left = u32be(bytes, 8); left > 0 && pathBytes < MAX_PATH_BYTES; left--) {
    const flags = u16be(bytes, at + 60);
    let start = at + FIXED_SIZE + (flags & EXTENDED ? 2 : 0);
    let kept = 0;
    if (version === 4) {
      let dropped = u8(bytes, start) & 127;
      if (u8(bytes, start++) & 128) dropped = (dropped + 1) * 128 + u8(bytes, start++);
      kept = length - dropped;
    }
    const end = bytes.indexOf(0, start);
    length = kept + end - start;
    if (end < 0 || kept < 0 || length === 0 || length > MAX_PATH) break;
    if (Math.min(length, LENGTH_MASK) !== (flags & LENGTH_MASK)) break;
    bytes.copy(path, kept, start, end);
    pathBytes += length;
    if (u32be(bytes, at + 24) >>> 12 === REGULAR_FILE) {
      records.push({
        source: "git-index",
        path: decode(path.subarray(0, length)),
        size: u32be(bytes, at + 36),
        mtime: plausible(u32be(bytes, at + 8)),
        inode: u32be(bytes, at + 20),
        gitBlob: bytes.toString("hex", at + 40, at + 60),
      });
    }
    at = version === 4 ? end + 1 : at + ((end - at + 8) & ~7);
  }
  return records.length > 0 ? { name: "index", records } : {};
}
