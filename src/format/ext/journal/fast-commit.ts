import { latin1, u16, u32 } from "../../bytes.js";
import type { RawName } from "../../name.js";
import { rawCrc } from "../checksum.js";
import { type Extent, parseExtent } from "../extent.js";

const Tag = { addRange: 1, deleteRange: 2, create: 3, link: 4, unlink: 5, inode: 6, pad: 7, tail: 8, head: 9 } as const;
const HEADER_SIZE = 4;

/** The least and most bytes of value that each tag has. */
const LENGTHS: Record<number, [number, number]> = {
  [Tag.addRange]: [16, 16],
  [Tag.deleteRange]: [12, 12],
  [Tag.create]: [9, 263],
  [Tag.link]: [9, 263],
  [Tag.unlink]: [9, 263],
  [Tag.inode]: [132, 4100],
  [Tag.pad]: [0, 65535],
  [Tag.tail]: [8, 65535],
  [Tag.head]: [8, 8],
};

/** One change that a fast commit made. */
export type FastChange =
  | { kind: "inode"; inode: number; address: number }
  | { kind: "link" | "unlink"; inode: number; folder: number; name: RawName }
  | { kind: "map"; inode: number; extent: Extent }
  | { kind: "unmap"; inode: number; extent: Pick<Extent, "logical" | "length"> };

export interface FastRecord {
  tag: number;
  /** Of the record's value, in the block. */
  start: number;
  end: number;
}

/** The records of one block, up to the padding or the tail that ends it. Null if it is no block of fast commits. */
export function parseFastRecords(bytes: Uint8Array): FastRecord[] | null {
  const records: FastRecord[] = [];
  for (let at = 0; at + HEADER_SIZE <= bytes.length;) {
    const [tag, length] = [u16(bytes, at), u16(bytes, at + 2)];
    const [least, most] = LENGTHS[tag] ?? [1, 0];
    const record = { tag, start: at + HEADER_SIZE, end: at + HEADER_SIZE + length };
    if (length < least || length > most || record.end > bytes.length) return null;
    records.push(record);
    // Earlier kernels leave the last byte of the block unused.
    if (tag === Tag.pad || tag === Tag.tail) return (record.end + 1) % 1024 <= 1 ? records : null;
    at = record.end;
  }
  return null;
}

/** Where the inodes that a block holds start in it. */
export function inodeOffsets(records: readonly FastRecord[]): number[] {
  return records.filter(({ tag }) => tag === Tag.inode).map(({ start }) => start + 4);
}

/** The transaction that the fast commits from this block on belong to, or null if the block is not their first. */
export function headSequence(block: Uint8Array): number | null {
  return u16(block, 0) === Tag.head ? u32(block, 8) : null;
}

function changeOf(block: Uint8Array, { tag, start, end }: FastRecord, address: number): FastChange | null {
  const inode = u32(block, start);
  if (tag === Tag.inode) return { kind: "inode", inode, address: address + start + 4 };
  if (tag === Tag.addRange) return { kind: "map", inode, extent: parseExtent(block, start + 4) };
  if (tag === Tag.deleteRange)
    return { kind: "unmap", inode, extent: { logical: u32(block, start + 4), length: u32(block, start + 8) } };
  if (tag !== Tag.create && tag !== Tag.link && tag !== Tag.unlink) return null;
  return {
    kind: tag === Tag.unlink ? "unlink" : "link",
    folder: inode,
    inode: u32(block, start + 4),
    name: latin1(block, start + 8, end),
  };
}

/** The changes of the fast commits that are whole, by their checksums, and belong to one transaction. */
export function readFastCommits(
  blocks: Iterable<{ address: number; block: Uint8Array }>,
  sequence: number,
): FastChange[] {
  const changes: FastChange[] = [];
  let committed = 0;
  let crc = 0;
  for (const { address, block } of blocks) {
    const records = parseFastRecords(block);
    if (!records) break;
    for (const record of records) {
      const isTail = record.tag === Tag.tail;
      crc = rawCrc(crc, block.subarray(record.start - HEADER_SIZE, isTail ? record.start + 4 : record.end));
      const change = changeOf(block, record, address);
      if (change) changes.push(change);
      if (!isTail) continue;
      if (u32(block, record.start) !== sequence || u32(block, record.start + 4) !== crc)
        return changes.slice(0, committed);
      [committed, crc] = [changes.length, 0];
    }
  }
  return changes.slice(0, committed);
}
