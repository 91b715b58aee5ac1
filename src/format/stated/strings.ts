// Text as tags and properties hold it.
import { isUtf8 } from "node:buffer";
import { attempt } from "../../util/attempt.js";
import { asBuffer } from "../bytes.js";

/** No title or name is longer, in characters. */
export const MAX_LABEL = 255;
export const MAX_PATH = 4096;

const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: " " }));

/** As UTF-8 if it is valid, and otherwise as Latin-1. */
export function decode(bytes: Uint8Array): string {
  return asBuffer(bytes).toString(isUtf8(bytes) ? "utf8" : "latin1");
}

/** Big-endian, unless a byte order mark says otherwise. */
export function decodeUtf16(bytes: Uint8Array): string {
  const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  if (units[0] !== 0xff || units[1] !== 0xfe) units.swap16();
  return units.toString("utf16le").replace(/^\ufeff/, "");
}

/** The text up to its first zero, on one short line. Undefined if nothing is left. */
export function label(text: string | undefined): string | undefined {
  const line = text
    ?.slice(0, 4 * MAX_LABEL)
    .split("\0", 1)[0]!
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
  // A copy, because a slice would keep all of the text that it was cut from alive.
  return line ? Buffer.from(line.slice(0, MAX_LABEL)).toString() : undefined;
}

/** Reads "3" and "3/12". */
export function trackOf(text: string | undefined): number | undefined {
  const track = Number.parseInt(text ?? "", 10);
  return track > 0 && track < 10000 ? track : undefined;
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function unescapeUri(text: string): string {
  return attempt(() => decodeURIComponent(text)) ?? text;
}

function entity(whole: string, name: string): string {
  if (!name.startsWith("#")) return ENTITIES.get(name) ?? whole;
  const code = Number(`0${name.slice(1)}`);
  return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
}

/** The text of the first XML or HTML element with this name. For XMP's lists, that of the first item. */
export function elementText(markup: string, name: string): string | undefined {
  const start = markup.search(new RegExp(`<${name}[\\s>]`, "i"));
  if (start < 0) return undefined;
  const element = markup.slice(start, start + 8 * MAX_LABEL);
  const text = /^<[^<>]*(?<!\/)>(?:\s*<rdf:Alt>\s*<rdf:li[^<>]*(?<!\/)>)?([^<]*)</.exec(element)?.[1];
  return label(text?.replace(/&(#?\w{1,8});/g, entity));
}
