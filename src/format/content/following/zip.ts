import { hasText, u32 } from "../../bytes.js";
import { DEFLATED, descriptorAt, ENCRYPTED, HAS_DESCRIPTOR, recordFollows, STORED } from "../archives/zip.js";
import type { Content } from "../format.js";
import { crcOfRange, read, textAt } from "../walking.js";
import { CENTRAL, END, type Header, headerAt, LOCAL } from "../zip-records.js";
import type { Checkpoint, Fault, Follower } from "./checkpoint.js";
import { inflateOn } from "./deflate.js";

/** How near to the end the end record is looked for. */
const LAST_BYTES = 512;

/** Where a sound member ends, or what is known of one that is not. */
type Outcome = number | Pick<Fault, "latest" | "next" | "sum">;

function storedMember(content: Content, { end: start, packed, crc }: Header): Outcome {
  const end = start + packed;
  if (recordFollows(content, end) && crcOfRange(content, start, end) === crc) return end;
  return { latest: end - 1, next: end, sum: { start, end, stated: () => crc } };
}

function deflatedMember(content: Content, local: Header, sound: number, spend: (bytes: number) => void): Outcome {
  if (local.flags & HAS_DESCRIPTOR) {
    const inflated = inflateOn(content, local.end, sound, spend);
    if (typeof inflated === "number") return { latest: inflated };
    const descriptor = descriptorAt(content, local.end, inflated.end);
    return descriptor?.crc === inflated.crc ? descriptor.end : { latest: inflated.end };
  }
  const next = local.end + local.packed;
  const inflated = recordFollows(content, next) ? inflateOn(content, local.end, next, spend) : next;
  return typeof inflated !== "number" && inflated.end === next && inflated.crc === local.crc
    ? next
    : { latest: next - 1, next };
}

function from(start: number, sound: number): Checkpoint {
  return (content, spend) => {
    let at = start;
    for (let local; (local = headerAt(content, at, LOCAL));) {
      const isStored = local.method === STORED && !(local.flags & HAS_DESCRIPTOR);
      if (local.flags & ENCRYPTED || (!isStored && local.method !== DEFLATED)) return "lost";
      const outcome = isStored ? storedMember(content, local) : deflatedMember(content, local, sound, spend);
      if (typeof outcome !== "number") return { ...outcome, after: local.end, resume: (cut) => from(at, cut) };
      at = outcome;
    }
    return recordFollows(content, at) ? "whole" : "lost";
  };
}

/** The directory says how far before it each member lies. */
function* recordsIn(tail: Content): Generator<number> {
  const start = Math.max(0, tail.size - LAST_BYTES);
  const last = Buffer.from(read(tail, start, LAST_BYTES));
  const end = last.lastIndexOf(END, undefined, "latin1");
  if (end < 0) return;
  const directory = start + end - u32(last, end + 12);
  if (!textAt(tail, directory, CENTRAL)) return;
  yield directory;
  const shift = directory - u32(last, end + 16);
  for (let at = directory, central; (central = headerAt(tail, at, CENTRAL)); at = central.end)
    if (central.offset + shift >= 0 && central.offset + shift < directory) yield central.offset + shift;
}

export const ZIP_FOLLOWER: Follower = {
  starts: (head) => hasText(head, 0, LOCAL),
  first: from(0, 0),
  hasChecksums: true,
  recordsIn,
};
