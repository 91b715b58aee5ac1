// The title and date of a PDF, from its information dictionary or its XMP, where they lie unpacked near either end.
import { latin1 } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import type { Statements } from "../statements.js";
import { decode, decodeUtf16, elementText, label, MAX_LABEL } from "../strings.js";
import { parseTimes } from "../times.js";

const WINDOW = 32 * 1024;
const MAX_DICTIONARY = 8192;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f", "\n": "", "\r": "", "\r\n": "" };

/** The bytes of a string in brackets, given the text after its opening one. */
function literal(text: string): Buffer | undefined {
  for (let at = 0, depth = 1; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === "(") depth++;
    else if (text[at] === ")" && --depth === 0) {
      const unescape = (_: string, code: string): string =>
        /^[0-7]/.test(code) ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code);
      return Buffer.from(text.slice(0, at).replace(/\\([0-7]{1,3}|\r\n|.)/gs, unescape), "latin1");
    }
  }
  return undefined;
}

function stringOf(dictionary: string, key: string): string | undefined {
  const match = new RegExp(`/${key}\\s{0,8}([(<])`).exec(dictionary);
  if (!match) return undefined;
  const text = dictionary.slice(match.index + match[0].length).slice(0, 8 * MAX_LABEL);
  const bytes = match[1] === "(" ? literal(text) : Buffer.from(text.replace(/\s/g, ""), "hex");
  return bytes && label(bytes[0] === 0xfe && bytes[1] === 0xff ? decodeUtf16(bytes) : decode(bytes));
}

/** The object that the last trailer names. Bookmarks have titles too, so no other object will do. */
function information(text: string): string {
  const reference = [...text.matchAll(/\/Info\s{1,8}(\d{1,10})\s{1,8}(\d{1,5})\s{1,8}R/g)].at(-1);
  if (!reference) return "";
  const object = [...text.matchAll(new RegExp(`(?<!\\d)${reference[1]} ${reference[2]} obj`, "g"))].at(-1);
  return object ? text.slice(object.index, object.index + MAX_DICTIONARY).split("endobj", 1)[0]! : "";
}

export function pdfStatements(content: Content): Statements {
  const head = latin1(read(content, 0, WINDOW));
  const text = head + latin1(read(content, Math.max(WINDOW, content.size - WINDOW), WINDOW));
  if (/\/Encrypt[\s<]/.test(text)) return {};
  const info = information(text);
  const start = text.lastIndexOf("<x:xmpmeta");
  const xmp = start < 0 ? "" : Buffer.from(text.slice(start, start + MAX_DICTIONARY), "latin1").toString();
  return {
    ...(parseTimes(stringOf(info, "ModDate")) ??
      parseTimes(stringOf(info, "CreationDate")) ??
      parseTimes(elementText(xmp, "xmp:ModifyDate")) ??
      parseTimes(elementText(xmp, "xmp:CreateDate"))),
    title: stringOf(info, "Title") ?? elementText(xmp, "dc:title"),
  };
}
