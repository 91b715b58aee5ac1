import { u16, u32 } from "./bytes.js";

const DISK_VERSION = 1;
const XATTR_VERSION = 2;
const NAMED_USER = 0x02;
const NAMED_GROUP = 0x08;
/** The owner, the owning group, the mask and the others. */
const UNNAMED = [0x01, 0x04, 0x10, 0x20];
const NO_ID = 0xffffffff;

export function isAclName(name: string): boolean {
  return name === "system.posix_acl_access" || name === "system.posix_acl_default";
}

/** Turns ext's tight form of an ACL into the one that getxattr shows. Null for a broken ACL. */
export function expandAcl(stored: Uint8Array): Uint8Array | null {
  if (stored.length < 4 || u32(stored, 0) !== DISK_VERSION) return null;
  const expanded = Buffer.alloc(stored.length * 2);
  let length = expanded.writeUInt32LE(XATTR_VERSION);
  for (let at = 4; at < stored.length;) {
    const tag = u16(stored, at);
    const size = tag === NAMED_USER || tag === NAMED_GROUP ? 8 : 4;
    if (at + size > stored.length || (size === 4 && !UNNAMED.includes(tag))) return null;
    expanded.set(stored.subarray(at, at + 4), length);
    length = expanded.writeUInt32LE(size === 8 ? u32(stored, at + 4) : NO_ID, length + 4);
    at += size;
  }
  return expanded.subarray(0, length);
}
