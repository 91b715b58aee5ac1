import { u16, u32 } from "../../format/bytes.js";

const VERSION = 2;
const HEADER_SIZE = 4;
const ENTRY_SIZE = 8;

const TAGS = new Map([
  [0x01, { word: "user", isNamed: false }],
  [0x02, { word: "user", isNamed: true }],
  [0x04, { word: "group", isNamed: false }],
  [0x08, { word: "group", isNamed: true }],
  [0x10, { word: "mask", isNamed: false }],
  [0x20, { word: "other", isNamed: false }],
]);

/** An ACL, as getxattr gives it, in POSIX's short text with numbers for names. Null if it is broken or empty. */
export function aclText(acl: Uint8Array): string | null {
  if (acl.length % ENTRY_SIZE !== HEADER_SIZE || u32(acl, 0) !== VERSION) return null;
  const entries: string[] = [];
  for (let at = HEADER_SIZE; at < acl.length; at += ENTRY_SIZE) {
    const tag = TAGS.get(u16(acl, at));
    if (!tag) return null;
    const bits = u16(acl, at + 2);
    const rights = `${bits & 4 ? "r" : "-"}${bits & 2 ? "w" : "-"}${bits & 1 ? "x" : "-"}`;
    entries.push(`${tag.word}:${tag.isNamed ? u32(acl, at + 4) : ""}:${rights}`);
  }
  return entries.join() || null;
}
