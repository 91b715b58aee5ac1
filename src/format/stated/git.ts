// The files of git that are named by a hash: loose objects, packs and the indexes of packs.
import { createHash } from "node:crypto";
import { inflateSync } from "node:zlib";
import { attempt } from "../../util/attempt.js";
import { asBuffer, latin1, u16be, u8 } from "../bytes.js";
import type { Content } from "../content/format.js";
import { read } from "../content/walking.js";
import { inflateStart } from "./inflate-start.js";
import type { Statements } from "./statements.js";

const ID_SIZE = 20;
const MAX_OBJECT = 32 * 1024 * 1024;
/** An object this small is unpacked without a look at its start first. */
const SMALL = 4096;
/** A file that was cut at its padding has lost any zeros at the end of its checksum. */
const LOST_ZEROS = new Uint8Array(4);
const OBJECT_HEADER = /^(?:blob|tree|commit|tag) (\d{1,10})\0/;

export function startsZlib(head: Uint8Array): boolean {
  return (u8(head, 0) & 0x8f) === 8 && u16be(head, 0) % 31 === 0;
}

/** The length of an object with its header, according to the header. */
function declaredLength(start: Uint8Array | undefined): number | undefined {
  const match = start && OBJECT_HEADER.exec(latin1(start, 0, 20));
  return match ? match[0].length + Number(match[1]) : undefined;
}

export function gitObjectStatements(content: Content): Statements {
  const limit = content.size <= SMALL ? MAX_OBJECT : declaredLength(inflateStart(read(content, 2, 512)));
  if (limit === undefined || limit > MAX_OBJECT) return {};
  // Deflate adds little to what it cannot pack.
  const packed = Buffer.concat([read(content, 0, limit + (limit >> 3) + SMALL), LOST_ZEROS]);
  const object = attempt(() => inflateSync(packed, { maxOutputLength: limit }));
  if (!object || declaredLength(object) !== object.length) return {};
  return { gitObject: createHash("sha1").update(object).digest("hex") };
}

/** A pack is named by the checksum that it ends with. Its indexes have that just before their own. */
export function gitPackStatements(content: Content, extension: "pack" | "idx" | "rev"): Statements {
  const at = content.size - ID_SIZE * (extension === "pack" ? 1 : 2);
  return at < 12 ? {} : { name: `pack-${asBuffer(read(content, at, ID_SIZE)).toString("hex")}.${extension}` };
}
