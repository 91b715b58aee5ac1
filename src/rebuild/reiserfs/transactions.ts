import { decodeName } from "../../format/name.js";
import { parseInternal, parseLeaf } from "../../format/reiserfs/nodes.js";
import { bitmapBlock, bitmapBlocks, parseSuperblock } from "../../format/reiserfs/superblock.js";
import { LargeMap } from "../../util/large-collections.js";
import { addressOf } from "../../volume/evidence.js";
import type { Copy } from "../../volume/reiserfs/journal.js";
import { onDisk } from "../place-on-disk.js";
import type { JournalBlock, JournalTransaction } from "../transaction.js";
import type { Node } from "./links.js";
import type { Objects } from "./objects.js";

/** ReiserFS records neither times nor revocations in its journal. */
export function* listJournal({ evidence, volume }: Objects, nodes: readonly Node[]): Generator<JournalTransaction> {
  const { blockSize, journal } = volume;
  const perBitmap = 8 * blockSize;
  const bitmapOf = (block: number): number =>
    bitmapBlock(Math.floor(block / perBitmap), blockSize, volume.superblockPlace);
  const count = Math.min(volume.end - volume.offset, evidence.bytesFrom(volume.offset)) / blockSize;
  const bitmaps = new Set(bitmapBlocks(count, blockSize, volume.superblockPlace));
  const paths = new LargeMap(nodes.toReversed().map((node) => [node.life?.object.id, node.position.path + node.name]));
  const isFree = (block: number): boolean => {
    const bitmap = evidence.block(volume, bitmapOf(block));
    return ((bitmap[(block % perBitmap) >> 3]! >> (block % 8)) & 1) === 0;
  };
  const describe = ({ home, address }: Copy): JournalBlock => {
    const bytes = evidence.reader.bytes(address, blockSize);
    const items = parseLeaf(bytes);
    // Most leaves hold the items of many files.
    const inode = items?.every(({ id }) => id === items[0]!.id) ? items[0]!.id : null;
    const kind = items
      ? "leaf"
      : parseInternal(bytes)
        ? "internal node"
        : parseSuperblock(bytes)
          ? "superblock"
          : bitmaps.has(home)
            ? "block bitmap"
            : null;
    const path = inode === null ? undefined : paths.get(inode);
    return {
      block: home,
      ...onDisk(evidence, address),
      kind,
      inode,
      path: path === undefined ? null : decodeName(path),
      free: isFree(home),
      read: () => ({ bytes, differs: !bytes.equals(evidence.reader.bytes(addressOf(volume, home), blockSize)) }),
    };
  };
  for (const { sequence, committed, copies } of journal.transactions) {
    yield {
      volume: volume.number,
      sequence,
      committed,
      time: null,
      blocks: copies.map(describe),
      lostBlocks: [],
      revoked: [],
    };
  }
}
