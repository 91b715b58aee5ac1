import { hasText, u32, u64 } from "../../format/bytes.js";
import { firstIndex } from "../../util/collections.js";
import { bytesOf, type ByteSource, Unreadable } from "../source.js";
import { MappedSource, type Piece } from "./mapped-source.js";
import { type Header, isSound } from "./vhdx-structures.js";

const PAGE = 4096;
const ZEROS = Buffer.alloc(PAGE);
/** Windows makes logs of 1 MiB. One that passes either of these is not replayed. */
const MAX_LOG = 2 ** 25;
const MAX_WRITES = 2 ** 20;

interface Entry {
  bytes: Buffer;
  sequence: bigint;
}

/** The sound entries of the current log, by their offset in it. */
function findEntries(log: Buffer, id: Buffer): Map<number, Entry> {
  // The log is a ring, so an entry may run over its end.
  const ring = Buffer.concat([log, log]);
  const entries = new Map<number, Entry>();
  // Real entries hardly overlap, so checking them takes about one pass.
  for (let at = 0, budget = 8 * log.length; at < log.length && budget > 0; at += PAGE) {
    const length = u32(ring, at + 8);
    if (!hasText(ring, at, "loge") || !id.equals(ring.subarray(at + 32, at + 48))) continue;
    if (length === 0 || length % PAGE !== 0 || length > log.length) continue;
    budget -= length;
    const bytes = ring.subarray(at, at + length);
    if (isSound(bytes, "loge")) entries.set(at, { bytes, sequence: bytes.readBigUInt64LE(16) });
  }
  return entries;
}

/** The newest entry that an unbroken run leads to from the tail that it names, with that run. */
function activeRun(entries: Map<number, Entry>, logLength: number): Entry[] {
  for (const head of [...entries.values()].sort((a, b) => Number(b.sequence - a.sequence))) {
    const run: Entry[] = [];
    for (let at = u32(head.bytes, 12); ;) {
      const entry = entries.get(at);
      if (!entry || (run.length > 0 && entry.sequence !== run.at(-1)!.sequence + 1n)) break;
      run.push(entry);
      if (entry === head) return run;
      at = (at + entry.bytes.length) % logLength;
    }
  }
  return [];
}

function isDataOf(sequence: bigint, page: Buffer): boolean {
  return hasText(page, 0, "data") && (BigInt(u32(page, 4)) << 32n) + BigInt(u32(page, PAGE - 4)) === sequence;
}

function readLog(file: ByteSource, { logVersion, logAt, logLength }: Header): Buffer | null {
  if (logVersion !== 0 || logLength > MAX_LOG) return null;
  try {
    return bytesOf(file, logAt, logLength);
  } catch (error) {
    if (error instanceof Unreadable) return null;
    throw error;
  }
}

/** The pages that the entries write, by their position in the file. Null if an entry makes no sense. */
function writesOf(run: readonly Entry[]): Map<number, Buffer> | null {
  const pages = new Map<number, Buffer>();
  let writes = 0;
  for (const { bytes, sequence } of run) {
    const end = 64 + u32(bytes, 24) * 32;
    let dataAt = Math.ceil(end / PAGE) * PAGE;
    for (let at = 64; at < end; at += 32) {
      const position = u64(bytes, at + 16);
      if (position % PAGE !== 0 || at + 32 > bytes.length || bytes.readBigUInt64LE(at + 24) !== sequence) return null;
      if (hasText(bytes, at, "zero")) {
        const count = u64(bytes, at + 8) / PAGE;
        if (!Number.isInteger(count) || (writes += count) > MAX_WRITES) return null;
        for (let index = 0; index < count; index++) pages.set(position + index * PAGE, ZEROS);
      } else if (hasText(bytes, at, "desc") && isDataOf(sequence, bytes.subarray(dataAt, dataAt + PAGE))) {
        // The descriptor keeps the bytes whose place the signature and sequence number took.
        const middle = bytes.subarray(dataAt + 8, dataAt + PAGE - 4);
        pages.set(position, Buffer.concat([bytes.subarray(at + 8, at + 16), middle, bytes.subarray(at + 4, at + 8)]));
        dataAt += PAGE;
      } else {
        return null;
      }
    }
  }
  return pages;
}

/** The file as it would be after replaying its log, which changes nothing on disk. Null if the log is unusable. */
export function replayLog(file: ByteSource, header: Header): ByteSource | null {
  const log = readLog(file, header);
  if (!log) return null;
  const entries = findEntries(log, header.logId);
  if (entries.size === 0) return file;
  const run = activeRun(entries, log.length);
  const head = run.at(-1)?.bytes;
  const pages = writesOf(run);
  if (!head || !pages) return null;
  // The log may also grow the file. But one that is shorter than what was flushed was cut, and its end is not zeros.
  const size = file.size < u64(head, 48) ? file.size : Math.max(file.size, u64(head, 56));
  const starts = Float64Array.from(pages.keys()).sort();
  return new MappedSource(size, (position): Piece => {
    const offset = position % PAGE;
    const page = pages.get(position - offset);
    if (page) return { kind: "decoded", length: PAGE - offset, decode: () => page, offset };
    const length = (starts[firstIndex(starts.length, (index) => starts[index]! > position)] ?? size) - position;
    if (position >= file.size) return { kind: "zeros", length };
    return { kind: "stored", length, source: file, offset: position };
  });
}
