import { join64, u16, u32 } from "../../../format/bytes.js";
import { type BlockMap, readExtentTree } from "../../../format/ext/block-map.js";
import { type ExtentIndex, hasExtentMagic, ownerOfExtentBlock, parseExtentNode } from "../../../format/ext/extent.js";
import { Inode } from "../../../format/ext/inode.js";
import { addressOf } from "../../../volume/evidence.js";
import type { History, State } from "./history.js";
import type { Life } from "./lives.js";

// Files whose size is gone, but whose map can be pieced together.

const ROOT_SLOTS = 4;

/** The kernel pads a file's last block with zeros, so the file ends where they start, unless it ends in zeros itself. */
export function sizeByPadding(history: History, map: BlockMap): number {
  const { volume, evidence } = history;
  const last = map.extents.findLast(({ unwritten }) => !unwritten);
  if (!last) return 0;
  const block = evidence.reader.bytes(addressOf(volume, last.physical + last.length - 1), volume.blockSize);
  const used = block.findLastIndex((byte) => byte !== 0) + 1;
  return (last.logical + last.length - 1) * volume.blockSize + (used || volume.blockSize);
}

/** A state with a map of its own, and an inode that has been given the size. */
export function inferredState(life: Life, basis: Inode, map: BlockMap, size: number, heldAt: number): State {
  const bytes = Buffer.from(basis.bytes);
  bytes.writeUInt32LE(size % 2 ** 32, 0x04);
  bytes.writeUInt32LE(Math.floor(size / 2 ** 32), 0x6c);
  return {
    life,
    copy: life.copies.at(-1) ?? -1,
    inode: new Inode(bytes),
    isPresent: false,
    until: Infinity,
    heldAt,
    map,
  };
}

/** Deleting a file zeroes the count and depth of its extent root, but not the index entries that follow them. */
function mapFromOldIndex(history: History, life: Life, root: Uint8Array): BlockMap | null {
  const { evidence, volume } = history;
  const seed = history.seedOf(life);
  const find = <Parsed>(block: number, parse: (bytes: Uint8Array) => Parsed | null): Parsed | null => {
    const bytes = evidence.block(volume, block);
    const parsed = parse(bytes);
    return parsed && (seed === null || ownerOfExtentBlock(bytes) === seed) ? parsed : null;
  };
  const children: ExtentIndex[] = [];
  let depth = -1;
  for (let at = 12; at <= 12 * ROOT_SLOTS; at += 12) {
    const index = { logical: u32(root, at), child: join64(u16(root, at + 8), u32(root, at + 4)) };
    const node = index.child === 0 ? null : find(index.child, parseExtentNode);
    const first = node?.extents[0] ?? node?.children[0];
    // The slots past the last in use hold whatever the root had before it grew.
    if (!node || first?.logical !== index.logical || (depth >= 0 && node.depth !== depth)) break;
    if (index.logical <= (children.at(-1)?.logical ?? -1)) break;
    children.push(index);
    depth = node.depth;
  }
  const source = { blockSize: volume.blockSize, blockLimit: Infinity, find };
  return children.length === 0 ? null : readExtentTree({ depth: depth + 1, extents: [], children }, source);
}

/** Gives a state to each deleted file that has none, if its inode still leads to its extent tree. */
export function addEmptiedInodes(history: History): void {
  const { lives } = history;
  for (const life of lives.all) {
    if (life.shown >= 0 || life.type !== "file") continue;
    const inode = lives.inode(life.copies.at(-1)!);
    const map =
      hasExtentMagic(inode.map) && u32(inode.map, 16) !== 0 ? mapFromOldIndex(history, life, inode.map) : null;
    const size = map ? sizeByPadding(history, map) : 0;
    if (size > 0)
      history.inferredStates.set(
        life,
        inferredState(life, inode, map!, size, lives.timeline.ctimeOf(life.copies.at(-1)!)),
      );
  }
}
