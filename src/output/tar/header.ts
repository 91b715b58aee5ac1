import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import { asBuffer } from "../../format/bytes.js";
import type { Timestamp } from "../../format/ext/inode.js";
import { encodeName, nameBytes, type RawName } from "../../format/name.js";
import type { Attributes } from "../../rebuild/entry.js";
import { aclText } from "../acl-text.js";

export const BLOCK = 512;

const TYPE_FLAGS = {
  file: "0",
  "hard-link": "1",
  symlink: "2",
  "character-device": "3",
  "block-device": "4",
  directory: "5",
  fifo: "6",
  pax: "x",
} as const;

export type MemberAttributes = Pick<Attributes, "mode" | "uid" | "gid" | "atime" | "mtime" | "xattrs" | "device">;

export interface Member {
  type: keyof typeof TYPE_FLAGS;
  /** A folder's ends in a slash. */
  path: RawName;
  attributes: MemberAttributes;
  /** Of a link of either kind. */
  target?: RawName;
  /** The bytes that follow the header. */
  size?: number;
  /** For a sparse file, its size with the holes. */
  realSize?: number;
}

const NAME_SIZE = 100;
/** A value past either of these goes in a pax record. */
const MAX_ID = 8 ** 7 - 1;
const MAX_NUMBER = 8 ** 11 - 1;
/** For a reader that knows no pax, so that it does not give a stranger's setuid file to root. */
const NOBODY = 65534;
const ACL_KEYWORDS = new Map([
  ["system.posix_acl_access", "SCHILY.acl.access"],
  ["system.posix_acl_default", "SCHILY.acl.default"],
]);

/** Attributes for a member that has no inode to take them from. */
export function plainAttributes(mode: number): MemberAttributes {
  const time = { seconds: 0, nanoseconds: 0 };
  return { mode, uid: 0, gid: 0, atime: time, mtime: time, xattrs: [], device: null };
}

export function wholeBlocks(length: number): number {
  return Math.ceil(length / BLOCK) * BLOCK;
}

/** The length at the start counts its own digits. */
function record(keyword: RawName, value: RawName | number): RawName {
  const rest = ` ${keyword}=${value}\n`;
  const guess = rest.length + String(rest.length).length;
  return `${rest.length + String(guess).length}${rest}`;
}

/** An inode's nanoseconds count forwards even before 1970, but a decimal's fraction takes its sign. */
function timeText({ seconds, nanoseconds }: Timestamp): string {
  if (nanoseconds === 0) return String(seconds);
  const total = BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds);
  const digits = String(total < 0 ? -total : total).padStart(10, "0");
  return `${total < 0 ? "-" : ""}${digits.slice(0, -9)}.${digits.slice(-9)}`;
}

function xattrRecords({ name, value }: Attributes["xattrs"][number]): RawName {
  // GNU tar's escapes, and one for NUL, which would end the keyword and spoil the whole header.
  const keyword = encodeName(name).replaceAll("%", "%25").replaceAll("=", "%3D").replaceAll("\0", "%00");
  const aclKeyword = ACL_KEYWORDS.get(name);
  const acl = aclKeyword && aclText(value);
  return record(`SCHILY.xattr.${keyword}`, asBuffer(value).toString("latin1")) + (acl ? record(aclKeyword, acl) : "");
}

/** Names that fit stay out of these records, where readers would convert them to their own locale. */
function paxRecords({ path, target = "", size = 0, realSize, attributes }: Member): RawName {
  const { uid, gid, atime, mtime, xattrs } = attributes;
  let names = "";
  if (realSize !== undefined) names += record("GNU.sparse.name", path);
  else if (path.length > NAME_SIZE) names += record("path", path);
  if (target.length > NAME_SIZE) names += record("linkpath", target);
  let records = names === "" || isUtf8(nameBytes(names)) ? "" : record("hdrcharset", "BINARY");
  if (realSize !== undefined) {
    records += record("GNU.sparse.major", 1) + record("GNU.sparse.minor", 0) + record("GNU.sparse.realsize", realSize);
  }
  records += names;
  if (size > MAX_NUMBER) records += record("size", size);
  if (uid > MAX_ID) records += record("uid", uid);
  if (gid > MAX_ID) records += record("gid", gid);
  records += record("mtime", timeText(mtime)) + record("atime", timeText(atime));
  return records + xattrs.map(xattrRecords).join("");
}

/** A name is never cut short, because what is left could end in `..` or be another member's. */
function fitting(name: RawName): RawName {
  return name.length <= NAME_SIZE ? name : `long-names/${hash("sha256", nameBytes(name))}`;
}

/** `block` holds zeros. */
function writeUstar(block: Buffer, { type, path, target = "", size = 0, realSize, attributes }: Member): void {
  const { mode, uid, gid, mtime, device } = attributes;
  const octal = (at: number, digits: number, value: number): void => {
    block.write(value.toString(8).padStart(digits, "0"), at, "latin1");
  };
  block.write(fitting(realSize === undefined ? path : `GNUSparseFile.0/${path}`), 0, "latin1");
  octal(100, 7, mode);
  octal(108, 7, uid > MAX_ID ? NOBODY : uid);
  octal(116, 7, gid > MAX_ID ? NOBODY : gid);
  octal(124, 11, size > MAX_NUMBER ? 0 : size);
  octal(136, 11, Math.max(0, Math.min(MAX_NUMBER, mtime.seconds)));
  block.write(`        ${TYPE_FLAGS[type]}${fitting(target)}`, 148, "latin1");
  block.write("ustar\x0000", 257, "latin1");
  octal(329, 7, device?.major ?? 0);
  octal(337, 7, device?.minor ?? 0);
  let sum = 0;
  for (let at = 0; at < BLOCK; at++) sum += block[at]!;
  octal(148, 6, sum);
  block[154] = 0;
}

const PAX_ATTRIBUTES = plainAttributes(0o644);

/** All that comes before a member's data: a pax header, its records, and a ustar header. */
export function headerOf(member: Member): Buffer {
  const records = paxRecords(member);
  const bytes = Buffer.allocUnsafe(BLOCK + wholeBlocks(records.length) + BLOCK).fill(0);
  writeUstar(bytes, { type: "pax", path: "PaxHeader", size: records.length, attributes: PAX_ATTRIBUTES });
  bytes.write(records, BLOCK, "latin1");
  writeUstar(bytes.subarray(-BLOCK), member);
  return bytes;
}
