// File names as raw bytes, and their conversion to and from text.
import { isUtf8 } from "node:buffer";

/** Bytes from a disk, held as one character to a byte: compact, comparable and lossless. Not for showing. */
export type RawName = string;

export function nameBytes(name: RawName): Buffer {
  return Buffer.from(name, "latin1");
}

/** A raw name in the form that the file system calls take. On Windows only a string gets past 260 characters. */
export function asPath(path: RawName): string | Buffer {
  if (!/[\x80-\xff]/.test(path)) return path;
  return process.platform === "win32" ? decodeName(path) : nameBytes(path);
}

/** Decodes UTF-8. A byte that is not part of it becomes a lone surrogate, U+DC80 to U+DCFF. */
export function decodeName(name: RawName): string {
  if (!/[\x80-\xff]/.test(name)) return name;
  const bytes = nameBytes(name);
  if (isUtf8(bytes)) return bytes.toString();
  let text = "";
  for (let at = 0; at < bytes.length;) {
    const lead = bytes[at]!;
    const sequence = bytes.subarray(at, at + (lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4));
    const valid = isUtf8(sequence);
    text += valid ? sequence.toString() : String.fromCharCode(0xdc00 + lead);
    at += valid ? sequence.length : 1;
  }
  return text;
}

/** The inverse of `decodeName`. */
export function encodeName(text: string): RawName {
  if (!/[^\0-\x7f]/.test(text)) return text;
  return text.replace(/[^\0-\x7f]/gu, (character) => {
    const code = character.codePointAt(0)!;
    const isEscapedByte = code >= 0xdc80 && code <= 0xdcff;
    return isEscapedByte ? String.fromCharCode(code - 0xdc00) : Buffer.from(character).toString("latin1");
  });
}
