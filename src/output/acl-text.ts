import { isAclName } from "../format/acl.js";
import { u16, u32 } from "../format/bytes.js";
import type { Attributes } from "../rebuild/entry.js";
import { rwx } from "./listing/fields.js";

const VERSION = 2;
const HEADER_SIZE = 4;
const ENTRY_SIZE = 8;

const TAGS: Record<number, string> = { 1: "user", 2: "user", 4: "group", 8: "group", 16: "mask", 32: "other" };
const NAMED = 2 | 8;
const MASKED = 2 | 4 | 8;
const MASK = 16;

interface AclEntry {
  tag: number;
  bits: number;
  id: number;
}

function entriesOf(acl: Uint8Array): AclEntry[] {
  const entries: AclEntry[] = [];
  for (let at = HEADER_SIZE; at + ENTRY_SIZE <= acl.length; at += ENTRY_SIZE)
    entries.push({ tag: u16(acl, at), bits: u16(acl, at + 2), id: u32(acl, at + 4) });
  return entries;
}

function textOf({ tag, bits, id }: AclEntry): string {
  return `${TAGS[tag] ?? "unknown"}:${tag & NAMED ? id : ""}:${rwx(bits)}`;
}

/** An ACL, as getxattr gives it, in POSIX's short text with numbers for names. Null if it is broken or empty. */
export function aclText(acl: Uint8Array): string | null {
  if (acl.length % ENTRY_SIZE !== HEADER_SIZE || u32(acl, 0) !== VERSION) return null;
  const entries = entriesOf(acl);
  return (entries.every(({ tag }) => tag in TAGS) && entries.map(textOf).join()) || null;
}

/** The access and default ACLs, as `getfacl --numeric` writes them. */
export function aclLines(xattrs: Attributes["xattrs"]): string[] {
  const acls = xattrs.filter(({ name }) => isAclName(name)).sort((a, b) => (a.name < b.name ? -1 : 1));
  return acls.flatMap(({ name, value }) => {
    const entries = entriesOf(value);
    const mask = entries.find(({ tag }) => tag === MASK)?.bits ?? 7;
    return entries.map((entry) => {
      const effective = entry.tag & MASKED && entry.bits & ~mask ? `\t#effective:${rwx(entry.bits & mask)}` : "";
      return (name.endsWith("default") ? "default:" : "") + textOf(entry) + effective;
    });
  });
}
