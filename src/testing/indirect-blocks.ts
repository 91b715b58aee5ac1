import type { NewBlock } from "./extent-tree.js";
import { MAP_BYTES } from "./inode-record.js";

/** How many levels of pointer blocks hang below each of the inode's 15 pointers. */
const ROOT_LEVELS = [...Array<number>(12).fill(0), 1, 2, 3];

/** Writes an ext2-style map of the blocks, and returns the i_block. */
export function writeIndirectBlocks(blocks: readonly number[], newBlock: NewBlock): Buffer {
  let mapped = 0;
  const pointerTo = (level: number): number => {
    if (mapped === blocks.length) return 0;
    if (level === 0) return blocks[mapped++] ?? 0;
    const { number, bytes } = newBlock();
    for (let at = 0; at < bytes.length && mapped < blocks.length; at += 4) {
      bytes.writeUInt32LE(pointerTo(level - 1), at);
    }
    return number;
  };
  const root = Buffer.alloc(MAP_BYTES);
  ROOT_LEVELS.forEach((level, index) => root.writeUInt32LE(pointerTo(level), 4 * index));
  return root;
}
