// Compiled Python: a header, then one code object as the marshal module writes it. It often ends in zeros.
import { hasText, u16, u32, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read } from "../walking.js";

/** Set in a type code whose object is referred to later. */
const REFERENCED = 0x80;
const MAX_DEPTH = 2000;

/** What is still to be read: so many objects, or, if negative, so many bytes. */
type Field = number;

/** From each magic number on: the size of the header, and the fields of a code object. */
const VERSIONS: [number, number, Field[]][] = [
  [62000, 8, [-16, 8, -4, 1]],
  [3450, 16, [-20, 8, -4, 2]],
  [3410, 16, [-24, 8, -4, 1]],
  [3392, 16, [-20, 8, -4, 1]],
  [3210, 12, [-20, 8, -4, 1]],
];

function versionOf(head: Uint8Array): (typeof VERSIONS)[number] | undefined {
  return hasText(head, 2, "\r\n") ? VERSIONS.find(([magic]) => u16(head, 0) >= magic) : undefined;
}

function starts(head: Uint8Array): boolean {
  const header = versionOf(head)?.[1];
  // A module takes no arguments.
  return (
    header !== undefined && head.length > header + 8 && typeAt(head, header) === "c" && u32(head, header + 1) === 0
  );
}

function typeAt(bytes: Uint8Array, at: number): string {
  return String.fromCharCode(u8(bytes, at) & ~REFERENCED);
}

/** What follows an object's type code. Null for a type that compiled code does not hold. */
function fieldsOf(object: Uint8Array, code: Field[]): Field[] | null {
  const type = typeAt(object, 0);
  if (type === "c") return code;
  if ("NFTS.".includes(type)) return [];
  if ("irR".includes(type)) return [-4];
  if ("Ig".includes(type)) return [-8];
  if (type === "y") return [-16];
  if (type === ":") return [3];
  if ("zZ".includes(type)) return [-1 - u8(object, 1)];
  if ("stuaA".includes(type)) return [-4 - u32(object, 1)];
  if (type === "l") return [-4 - 2 * Math.abs(u32(object, 1) | 0)];
  if (type === ")") return [-1, u8(object, 1)];
  return "([<>".includes(type) ? [-4, u32(object, 1)] : null;
}

function walk(content: Content): Walk {
  const [, header, code] = versionOf(read(content, 0, 4))!;
  const pending: Field[] = [1];
  let at = header;
  for (let field = pending.pop(); field !== undefined; field = pending.pop()) {
    if (field <= 0) {
      if (at - field > content.size) return brokenAt(at, "none");
      at -= field;
      continue;
    }
    const fields = at < content.size && pending.length < MAX_DEPTH ? fieldsOf(read(content, at, 5), code) : null;
    if (!fields) return brokenAt(at, "none");
    pending.push(field - 1, ...fields.toReversed());
    at++;
  }
  return ended(at, "none");
}

export const PYC: Format = { name: "pyc", clues: { 2: ["\r\n"] }, starts, walk };
