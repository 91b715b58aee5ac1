import { u16, u32 } from "../../format/bytes.js";
import { isAclName } from "../../format/acl.js";
import type { Attributes } from "../../rebuild/entry.js";
import { rwx } from "./fields.js";

const TAGS: Record<number, string> = { 1: "user", 2: "user", 4: "group", 8: "group", 16: "mask", 32: "other" };
const NAMED = 2 | 8;
const MASKED = 2 | 4 | 8;
const MASK = 16;

/** The access and default ACLs, as `getfacl --numeric` writes them. */
export function aclLines(xattrs: Attributes["xattrs"]): string[] {
  const acls = xattrs.filter(({ name }) => isAclName(name)).sort((a, b) => (a.name < b.name ? -1 : 1));
  return acls.flatMap(({ name, value }) => {
    const items: { tag: number; bits: number; id: number }[] = [];
    for (let at = 4; at + 8 <= value.length; at += 8)
      items.push({ tag: u16(value, at), bits: u16(value, at + 2), id: u32(value, at + 4) });
    const mask = items.find(({ tag }) => tag === MASK)?.bits ?? 7;
    return items.map(
      ({ tag, bits, id }) =>
        `${name.endsWith("default") ? "default:" : ""}${TAGS[tag] ?? "unknown"}:${tag & NAMED ? id : ""}:${rwx(bits)}` +
        (tag & MASKED && bits & ~mask ? `\t#effective:${rwx(bits & mask)}` : ""),
    );
  });
}
