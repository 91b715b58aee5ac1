import { bitmapBlocks, parseSuperblock, SUPERBLOCK_LENGTH, SUPERBLOCK_PLACES } from "../reiserfs/superblock.js";
import { eachSetRun } from "./bitmap.js";
import type { Device, Footprint } from "./foreign.js";
import { footprint } from "./tally.js";

export const REISERFS = "ReiserFS";

/** The footprint of a ReiserFS volume. The bitmaps cover the journal too, which mkreiserfs fills with zeros. */
export function readReiserfs(device: Device): Footprint | null {
  const [place] = SUPERBLOCK_PLACES;
  const superblock = parseSuperblock(device.bytes(place, SUPERBLOCK_LENGTH));
  if (!superblock) return null;
  const { blockSize } = superblock;
  const count = Math.min(superblock.blockCount, Math.floor(device.size / blockSize));
  return footprint(REISERFS, device, ({ written }) => {
    const bitmaps = bitmapBlocks(count, blockSize, place).map((block) => ({
      start: block * blockSize,
      end: (block + 1) * blockSize,
    }));
    eachSetRun(device, bitmaps, count, (first, length) => written.add(first * blockSize, length * blockSize));
  });
}
