import { asBuffer, hasText, u32, u64 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { Inflater, type Inflation } from "../inflate.js";
import { brokenAt, crcOfRange, ended, PIECE, read, textAt, type Verdict, verdictOf, worse } from "../walking.js";
import {
  afterSigningBlock,
  archiveEnd,
  CENTRAL,
  DESCRIPTOR,
  directoryFromTail,
  END,
  type Header,
  headerAt,
  LOCAL,
} from "../zip-records.js";

export const ENCRYPTED = 1;
export const HAS_DESCRIPTOR = 8;
export const STORED = 0;
export const DEFLATED = 8;
/** Bounds what a false header costs. A whole file with a longer member is still checked through its directory. */
const MAX_SEARCH = 256 * 2 ** 20;
/** With more members than this, the directory is not compared with them. */
const MAX_COMPARED = 2 ** 20;
/** Starts an archive that was to be split, and then fitted in one part. */
const UNSPLIT = "PK00";

type Sums = Pick<Header, "crc" | "packed" | "size">;
type Descriptor = Sums & { end: number };

interface Member {
  crc: number;
  end: number;
  checksums: Verdict;
}

export function recordFollows(content: Content, at: number): boolean {
  return textAt(content, at, LOCAL) || textAt(content, afterSigningBlock(content, at), CENTRAL);
}

/** Nothing reliably says which of its four layouts a descriptor has, so it is the one that fits. */
export function descriptorAt(content: Content, data: number, at: number): Descriptor | null {
  for (const fields of textAt(content, at, DESCRIPTOR) ? [at + 4, at] : [at]) {
    for (const [width, number] of [
      [4, u32],
      [8, u64],
    ] as const) {
      const bytes = read(content, fields, 20);
      if (number(bytes, 4) !== at - data) continue;
      const found = {
        crc: u32(bytes, 0),
        packed: at - data,
        size: number(bytes, 4 + width),
        end: fields + 4 + 2 * width,
      };
      if (recordFollows(content, found.end)) return found;
    }
  }
  return null;
}

/** A descriptor must give its own distance from `data`, which those of a nested archive do not. */
function searchDescriptor(content: Content, data: number): Descriptor | null {
  const limit = Math.min(content.size, data + MAX_SEARCH);
  for (let at = data, step = 512; at < limit; at += step, step = Math.min(2 * step, PIECE)) {
    const piece = asBuffer(read(content, at, step + 3));
    const candidates: number[] = [];
    for (let hit = piece.indexOf("PK"); hit >= 0 && hit < step; hit = piece.indexOf("PK", hit + 2)) {
      if (hasText(piece, hit, DESCRIPTOR)) candidates.push(at + hit);
      // One without a signature shows only by the record after it.
      else if (hasText(piece, hit, LOCAL) || hasText(piece, hit, CENTRAL))
        candidates.push(at + hit - 20, at + hit - 12);
    }
    for (const candidate of candidates) {
      const found = candidate >= data ? descriptorAt(content, data, candidate) : null;
      if (found) return found;
    }
  }
  return null;
}

function judge(inflated: Inflation, sums: Sums): Verdict {
  if (inflated === "excessive") return "none";
  return verdictOf(
    inflated !== "broken" && inflated.crc === sums.crc && inflated.size % 2 ** 32 === sums.size % 2 ** 32,
  );
}

async function verify(content: Content, inflater: Inflater, local: Header, sums: Sums): Promise<Verdict> {
  if (local.flags & ENCRYPTED) return "none";
  if (local.method === STORED || sums.packed === 0) {
    return verdictOf(crcOfRange(content, local.end, local.end + sums.packed) === sums.crc);
  }
  return local.method === DEFLATED ? judge(await inflater.inflate(local.end, sums.packed), sums) : "none";
}

async function walkMember(content: Content, inflater: Inflater, local: Header): Promise<Member | null> {
  const data = local.end;
  if (!(local.flags & HAS_DESCRIPTOR)) {
    const end = data + local.packed;
    // A false length can span gigabytes, so a long member is read only if it leads somewhere.
    if (end > content.size || (local.packed > PIECE && !recordFollows(content, end))) return null;
    return { crc: local.crc, end, checksums: await verify(content, inflater, local, local) };
  }
  if (local.method === DEFLATED && !(local.flags & ENCRYPTED)) {
    const inflated = await inflater.inflate(data);
    if (inflated === "broken") return null;
    const found =
      inflated === "excessive" ? searchDescriptor(content, data) : descriptorAt(content, data, inflated.end);
    return found && { crc: found.crc, end: found.end, checksums: judge(inflated, found) };
  }
  const found =
    (local.packed > 0 ? descriptorAt(content, data, data + local.packed) : null) ?? searchDescriptor(content, data);
  return found && { crc: found.crc, end: found.end, checksums: await verify(content, inflater, local, found) };
}

async function walkForward(content: Content): Promise<Walk> {
  const inflater = new Inflater(content);
  let checksums: Verdict = "passed";
  const crcs = new Set<number>();
  let at = textAt(content, 0, UNSPLIT) ? UNSPLIT.length : 0;
  for (let local; (local = headerAt(content, at, LOCAL));) {
    const member = await walkMember(content, inflater, local);
    if (!member) return brokenAt(at, worse(checksums, "none"));
    checksums = worse(checksums, member.checksums);
    if (crcs.size < MAX_COMPARED) crcs.add(member.crc);
    at = member.end;
  }
  at = afterSigningBlock(content, at);
  for (let central; (central = headerAt(content, at, CENTRAL)); at = central.end) {
    // Readers check each member against the directory, so one that it alone lists is missing.
    if (crcs.size < MAX_COMPARED && !crcs.has(central.crc)) return brokenAt(at, "failed");
  }
  const end = archiveEnd(content, at);
  return end === null ? brokenAt(at, checksums) : ended(end, checksums);
}

/** Null unless the directory describes this very archive, and no member of it fails. */
async function walkByDirectory(content: Content): Promise<Walk | null> {
  const directory = directoryFromTail(content);
  if (directory === null) return null;
  const members: Header[] = [];
  let at = directory;
  for (let central; (central = headerAt(content, at, CENTRAL)); at = central.end) members.push(central);
  const end = archiveEnd(content, at);
  if (end === null || members.length === 0) return null;
  const inflater = new Inflater(content);
  let checksums: Verdict = "passed";
  let reached = 0;
  for (const member of members.sort((first, second) => first.offset - second.offset)) {
    // Members that overlap would have the same bytes inflated again and again.
    const local = member.offset >= reached ? headerAt(content, member.offset, LOCAL) : null;
    if (!local) return null;
    reached = local.end + member.packed;
    if (reached > directory) return null;
    checksums = worse(checksums, await verify(content, inflater, local, member));
    if (checksums === "failed") return null;
  }
  return ended(end, checksums);
}

async function walk(content: Content): Promise<Walk> {
  const forward = await walkForward(content);
  if (forward.complete && forward.checksums !== "failed") return forward;
  // Readers go by the directory, so an archive edited in place is sound despite gaps and stale members.
  return (await walkByDirectory(content)) ?? forward;
}

function starts(head: Uint8Array): boolean {
  return hasText(head, 0, LOCAL) || hasText(head, 0, UNSPLIT + LOCAL) || hasText(head, 0, END + "\0".repeat(16));
}

/** With everything built on it: Office and OpenDocument files, JAR, APK, EPUB. */
export const ZIP: Format = { name: "zip", clues: { 0: ["PK"] }, starts, walk };
