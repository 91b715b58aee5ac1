// The movie header and the tags of MP4 and QuickTime files.
import { u16be, u32be, u64be, u8 } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import type { Statements } from "../statements.js";
import { decode, label, MAX_LABEL } from "../strings.js";
import { plausible } from "../times.js";
import { boxBytes, findBox } from "./boxes.js";
import { heifStatements } from "./heif.js";

const SECONDS_FROM_1904 = 2_082_844_800;
const MAX_DURATION = 7 * 86400;

function movieHeader(header: Uint8Array): Statements {
  const isWide = u8(header, 0) === 1;
  const created = isWide ? u64be(header, 4) : u32be(header, 4);
  const duration = isWide ? u64be(header, 24) / u32be(header, 20) : u32be(header, 16) / u32be(header, 12);
  return {
    time: plausible(created - SECONDS_FROM_1904),
    duration: duration > 0 && duration < MAX_DURATION ? duration : undefined,
  };
}

export function isoMediaStatements(content: Content): Statements {
  const file = { start: 0, end: content.size };
  const movie = findBox(content, file, "moov");
  if (!movie) {
    const meta = findBox(content, file, "meta");
    return meta ? heifStatements(content, meta) : {};
  }
  const tags = findBox(content, movie, "udta", "meta", "ilst");
  // A value comes after its type and its locale.
  const tag = (name: string): Uint8Array =>
    boxBytes(content, findBox(content, tags, name, "data"), 4 * MAX_LABEL).subarray(8);
  return {
    ...movieHeader(boxBytes(content, findBox(content, movie, "mvhd"), 32)),
    title: label(decode(tag("\xa9nam"))),
    track: u16be(tag("trkn"), 2) || undefined,
  };
}
