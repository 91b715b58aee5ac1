import type { Range } from "../../util/ranges.js";
import { hasText, isZero, u32, u8 } from "../bytes.js";
import { eachSetRun } from "./bitmap.js";
import type { Device, Footprint } from "./foreign.js";
import { expectSound, footprint, isPowerOfTwo, KIB, MIB, SECTOR } from "./tally.js";

/** The main boot region and its backup. */
const BOOT_SECTORS = 24;
const FIRST_CLUSTER = 2;
const BITMAP_ENTRY = 0x81;
const ENTRY_SIZE = 32;
/** With a longer chain of clusters, the allocation records are not believed. */
const MAX_CHAIN = 2 ** 20;

export function readExfat(device: Device): Footprint | null {
  const boot = device.bytes(0, SECTOR);
  if (!hasText(boot, 3, "EXFAT   ")) return null;
  return footprint("exFAT", device, ({ written, perhapsWiped, perhapsUsed }) => {
    written.add(0, BOOT_SECTORS * SECTOR);
    const sectorSize = 2 ** u8(boot, 108);
    const clusterSize = sectorSize * 2 ** u8(boot, 109);
    expectSound(isPowerOfTwo(sectorSize, SECTOR, 4 * KIB) && clusterSize <= 32 * MIB);
    const fat = u32(boot, 80) * sectorSize;
    const fatSize = u32(boot, 84) * sectorSize;
    const heap = u32(boot, 88) * sectorSize;
    const clusters = Math.min(u32(boot, 92), Math.ceil((device.size - heap) / clusterSize));
    expectSound(clusters > 0 && fatSize > 0 && fat + fatSize <= heap);
    written.add(0, BOOT_SECTORS * sectorSize);
    perhapsWiped.add(0, heap);
    // With two tables there are two bitmaps, and either may be the one in use.
    expectSound(u8(boot, 110) < 2);
    // Entries of free clusters mean nothing, so some formatters leave them as they were.
    if (isZero(device.bytes(fat + fatSize - sectorSize, sectorSize))) written.add(fat, fatSize);

    function* chain(first: number): Generator<Range> {
      const seen = new Set<number>();
      for (let cluster = first; cluster >= FIRST_CLUSTER && cluster < FIRST_CLUSTER + clusters;) {
        expectSound(!seen.has(cluster) && seen.size < MAX_CHAIN);
        seen.add(cluster);
        const start = heap + (cluster - FIRST_CLUSTER) * clusterSize;
        yield { start, end: start + clusterSize };
        cluster = u32(device.bytes(fat + cluster * 4, 4), 0);
      }
    }

    // Clusters are handed out in order, so a free one before a used one probably held a deleted file.
    let usedEnd = heap;
    eachSetRun(device, chain(bitmapCluster(device, chain(u32(boot, 96)))), clusters, (first, count) => {
      const start = heap + first * clusterSize;
      perhapsUsed.add(usedEnd, start - usedEnd);
      written.add(start, count * clusterSize);
      usedEnd = start + count * clusterSize;
      written.add(fat + (FIRST_CLUSTER + first) * 4, count * 4);
    });
  });
}

/** Zero, which starts no chain, if the root directory names no bitmap. */
function bitmapCluster(device: Device, root: Iterable<Range>): number {
  let budget = 32 * MIB;
  for (const { start, end } of root) {
    expectSound((budget -= end - start) >= 0);
    const entries = device.bytes(start, end - start);
    for (let at = 0; at < entries.length; at += ENTRY_SIZE) {
      if (entries[at] === 0) return 0;
      if (entries[at] === BITMAP_ENTRY) return u32(entries, at + 20);
    }
  }
  return 0;
}
