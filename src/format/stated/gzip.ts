// The header of a gzip file (RFC 1952), and the start of what it packs.
import { u16, u32, u8 } from "../bytes.js";
import type { Content } from "../content/format.js";
import { read } from "../content/walking.js";
import { inflateStart } from "./inflate-start.js";
import type { Statements } from "./statements.js";
import { baseName, decode, MAX_LABEL, MAX_PATH } from "./strings.js";
import { plausible } from "./times.js";

const HAS_CRC = 2;
const HAS_EXTRA = 4;
const HAS_NAME = 8;
const HAS_COMMENT = 16;
const UNPACKED_SIZE = 3072;

export function gzipStatements(content: Content): Statements {
  const header = read(content, 0, 12);
  const flags = u8(header, 3);
  const stated: Statements = { time: plausible(u32(header, 4)) };
  let at = flags & HAS_EXTRA ? 12 + u16(header, 10) : 10;
  for (const field of [HAS_NAME, HAS_COMMENT]) {
    if (!(flags & field)) continue;
    const bytes = read(content, at, MAX_PATH);
    const length = bytes.indexOf(0);
    if (length < 0) return stated;
    const name = field === HAS_NAME ? baseName(decode(bytes.subarray(0, length))) : "";
    if (name && name.length <= MAX_LABEL) stated.name = `${name}.gz`;
    at += length + 1;
  }
  const unpacked = inflateStart(read(content, flags & HAS_CRC ? at + 2 : at, UNPACKED_SIZE + 64));
  if (unpacked?.length) stated.unpacked = new Uint8Array(unpacked.subarray(0, UNPACKED_SIZE));
  return stated;
}
