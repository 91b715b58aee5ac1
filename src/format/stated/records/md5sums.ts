// Lists of digests and paths, as dpkg keeps for each package and md5sum writes.
import { asBuffer, latin1 } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import type { FileRecord, Statements } from "../statements.js";

const MAX_SIZE = 16 * 1024 * 1024;
const LINE = /^([0-9a-f]{32}) [ *](?:\.\/)?(.{1,4096})$/gm;

export function startsMd5sums(head: Uint8Array): boolean {
  return head[32] === 0x20 && /^[0-9a-f]{32} [ *]/.test(latin1(head, 0, 34));
}

export function md5sumsStatements(content: Content): Statements {
  const lines = asBuffer(read(content, 0, MAX_SIZE))
    .toString()
    .matchAll(LINE);
  const records = Array.from(lines, ([, md5, path]): FileRecord => ({ source: "md5sums", path: path!, md5 }));
  return records.length > 0 ? { records } : {};
}
