import { chain } from "./checksum.js";
import { bytesOf, type TreeNode } from "./file-tree.js";

export interface Listing {
  name: string;
  inode: number;
  type: TreeNode["type"];
}

const FILE_TYPES = { file: 1, directory: 2, symlink: 7 } as const;
const HEADER_BYTES = 8;
const TAIL_BYTES = 12;
const TAIL_FILE_TYPE = 0xde;

/** The content of a linear directory. */
export function encodeDirectory(listings: readonly Listing[], blockSize: number, ownerSeed: number | null): Buffer {
  const room = ownerSeed === null ? blockSize : blockSize - TAIL_BYTES;
  const records = listings.map(encodeRecord);
  const blocks: Buffer[] = [];
  while (records.length > 0) {
    const block = Buffer.alloc(blockSize);
    let last = 0;
    for (let at = 0; records[0] !== undefined && at + records[0].length <= room; records.shift()) {
      last = at;
      at += records[0].copy(block, at);
    }
    // The last record takes up the rest. 65536 does not fit in rec_len, so 65535 stands for it.
    block.writeUInt16LE(Math.min(room - last, 0xffff), last + 4);
    if (ownerSeed !== null) writeTail(block, ownerSeed);
    blocks.push(block);
  }
  return Buffer.concat(blocks);
}

function encodeRecord({ name, inode, type }: Listing): Buffer {
  const nameBytes = bytesOf(name);
  const record = Buffer.alloc(HEADER_BYTES + 4 * Math.ceil(nameBytes.length / 4));
  record.writeUInt32LE(inode, 0); // inode
  record.writeUInt16LE(record.length, 4); // rec_len
  record.writeUInt8(nameBytes.length, 6); // name_len
  record.writeUInt8(FILE_TYPES[type], 7); // file_type
  record.set(nameBytes, HEADER_BYTES);
  return record;
}

function writeTail(block: Buffer, ownerSeed: number): void {
  const tail = block.subarray(-TAIL_BYTES);
  tail.writeUInt16LE(TAIL_BYTES, 4); // det_rec_len
  tail.writeUInt8(TAIL_FILE_TYPE, 7); // det_reserved_ft
  tail.writeUInt32LE(chain(ownerSeed, block.subarray(0, -TAIL_BYTES)), 8); // det_checksum
}
