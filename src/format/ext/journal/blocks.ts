// Parsers for the blocks of the ext journal (JBD and JBD2).
import { isZero, join64, u16be, u32be, u64be } from "../../bytes.js";
import { rawCrc, undoCrc } from "../checksum.js";

export const JOURNAL_MAGIC = 0xc03b3998;
const HEADER_SIZE = 12;
const UUID_SIZE = 16;
const TAIL_SIZE = 4;
const COMMIT_SIZE = 60;

export const JournalBlock = { descriptor: 1, commit: 2, superblockV1: 3, superblockV2: 4, revoke: 5 } as const;

const TagFlag = { escaped: 0x1, sameUuid: 0x2, last: 0x8, all: 0xf };

export function parseJournalHeader(bytes: Uint8Array): { type: number; sequence: number } | null {
  const type = u32be(bytes, 4);
  if (u32be(bytes, 0) !== JOURNAL_MAGIC || type < JournalBlock.descriptor || type > JournalBlock.revoke) return null;
  return { type, sequence: u32be(bytes, 8) };
}

export function isJournalSuperblock(type: number | undefined): boolean {
  return type === JournalBlock.superblockV1 || type === JournalBlock.superblockV2;
}

export interface JournalSuperblock {
  blockSize: number;
  /** Of the first transaction to replay or, in a finished log, of the next to be written. */
  sequence: number;
  /** Every transaction has reached its place on the disk. */
  isFinished: boolean;
}

export function parseJournalSuperblock(block: Uint8Array): JournalSuperblock | null {
  if (!isJournalSuperblock(parseJournalHeader(block)?.type)) return null;
  return { blockSize: u32be(block, 0x0c), sequence: u32be(block, 0x18), isFinished: u32be(block, 0x1c) === 0 };
}

export interface TagFormat {
  size: number;
  /** Whether the tag has the high half of the block number. */
  wide: boolean;
  checksumBits: 0 | 16 | 32;
}

/** The journal's superblock would say which is in use. Without it, only one of them fits a descriptor. */
const TAG_FORMATS: readonly TagFormat[] = [
  { size: 16, wide: true, checksumBits: 32 },
  { size: 14, wide: true, checksumBits: 16 },
  { size: 10, wide: false, checksumBits: 16 },
  { size: 8, wide: false, checksumBits: 0 },
  { size: 12, wide: true, checksumBits: 0 },
];

export interface Tag {
  /** The block of the volume that the logged block is a copy of. */
  home: number;
  /** The block began with the journal's magic number, which the copy has as zeros. */
  escaped: boolean;
  checksum: number;
}

export interface Descriptor {
  format: TagFormat;
  tags: Tag[];
  /** The journal's checksum seed, or null if it keeps no checksums. */
  seed: number | null;
}

function parseTags(block: Uint8Array, format: TagFormat): Tag[] | null {
  const end = block.length - (format.checksumBits ? TAIL_SIZE : 0);
  const tags: Tag[] = [];
  for (let at = HEADER_SIZE; at + format.size <= end;) {
    const flags = u16be(block, at + 6);
    const high = format.wide ? u32be(block, at + 8) : 0;
    if (flags > TagFlag.all || high > 0xffff || ((flags & TagFlag.sameUuid) === 0) !== (tags.length === 0)) return null;
    // Where version 2 has its checksum, version 3 has the unused half of its flags.
    if (format.checksumBits === 32 && u16be(block, at + 4) !== 0) return null;
    const checksum = format.checksumBits === 32 ? u32be(block, at + 12) : u16be(block, at + 4);
    tags.push({ home: join64(high, u32be(block, at)), escaped: (flags & TagFlag.escaped) !== 0, checksum });
    at += format.size + (flags & TagFlag.sameUuid ? 0 : UUID_SIZE);
    if (flags & TagFlag.last) return at <= end ? tags : null;
  }
  return null;
}

/** The seed that the checksum of a descriptor, revoke or commit block undoes to. Null if it has none. */
export function seedOfJournalBlock(block: Uint8Array): number | null {
  const isCommit = u32be(block, 4) === JournalBlock.commit;
  // A commit block that names a checksum type has the first version's sum of the whole transaction.
  if (isCommit && block[0x0c] !== 0) return null;
  const at = isCommit ? 0x10 : block.length - TAIL_SIZE;
  const checksum = u32be(block, at);
  if (checksum === 0) return null;
  const summed = new Uint8Array(block.length);
  // The rest of a commit block is zeros. The kernel accepts one of which only the first sector reached the disk.
  summed.set(isCommit ? block.subarray(0, COMMIT_SIZE) : block);
  return undoCrc(checksum, summed.fill(0, at, at + 4));
}

/** Every way to read the block as a descriptor, likeliest first. */
export function parseDescriptor(block: Uint8Array): Descriptor[] {
  const summed = !isZero(block, block.length - TAIL_SIZE);
  // A descriptor with no checksum can be full to its last byte, so a tail only says what to try first.
  const formats = TAG_FORMATS.filter(({ checksumBits }) => summed || checksumBits === 0);
  const readings = formats.flatMap((format) => {
    const tags = parseTags(block, format);
    return tags ? [{ format, tags, seed: format.checksumBits ? seedOfJournalBlock(block) : null }] : [];
  });
  // Tags that are read too short can still make sense, but then leave bytes over.
  const leavesBytes = ({ format, tags }: Descriptor): number =>
    Number(!isZero(block, HEADER_SIZE + UUID_SIZE + tags.length * format.size, block.length - TAIL_SIZE));
  return readings.sort((a, b) => leavesBytes(a) - leavesBytes(b));
}

/** Whether `logged`, as it lies in the journal, is the block that the tag was written for. */
export function tagChecksumHolds(descriptor: Descriptor, tag: Tag, sequence: number, logged: Uint8Array): boolean {
  const prefix = Buffer.alloc(4);
  prefix.writeUInt32BE(sequence);
  const computed = rawCrc(rawCrc(descriptor.seed ?? 0, prefix), logged);
  return tag.checksum === (descriptor.format.checksumBits === 32 ? computed : computed & 0xffff);
}

/** When the transaction was committed, in seconds. JBD, and JBD2 before 2008, did not record it. */
export function commitTime(block: Uint8Array): number | null {
  const [seconds, nanoseconds] = [u64be(block, 0x30), u32be(block, 0x38)];
  return seconds > 0 && seconds < 2 ** 34 && nanoseconds < 1e9 ? seconds + nanoseconds / 1e9 : null;
}

/** The blocks whose copies, in this transaction and earlier ones, must not be replayed. */
export function parseRevoked(block: Uint8Array): number[] {
  const end = Math.min(u32be(block, HEADER_SIZE), block.length);
  // A volume's first few blocks are never freed, so a tiny first word is the high half of a 64-bit number.
  const size = end % 8 === 0 && u32be(block, 16) < 8 ? 8 : 4;
  const revoked: number[] = [];
  for (let at = 16; at + size <= end; at += size) revoked.push(size === 8 ? u64be(block, at) : u32be(block, at));
  return revoked;
}
