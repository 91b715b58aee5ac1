import { isZero, u16, u32, u8 } from "../bytes.js";
import type { Device, Footprint } from "./foreign.js";
import { expectSound, footprint, isPowerOfTwo, KIB, roundUp, SECTOR } from "./tally.js";

const FIRST_CLUSTER = 2;
/** Of the x86, and of the Atari's 68000. */
const JUMPS = [0xeb, 0xe9, 0x60];
/** A boot sector that claims more is not taken for FAT. */
const MAX_TABLES = 4;
const FAT12_CLUSTERS = 4085;
/** Even, so that a piece of a 12-bit table starts on a byte. */
const ENTRIES_PER_READ = 65536;

type Width = 12 | 16 | 32;
const BAD_CLUSTER = { 12: 0xff7, 16: 0xfff7, 32: 0x0ffffff7 };

/** FAT has no magic number, so the parameters themselves must make sense. */
function isFatBootSector(boot: Uint8Array): boolean {
  return (
    JUMPS.includes(u8(boot, 0)) &&
    isPowerOfTwo(u16(boot, 11), SECTOR, 32 * KIB) &&
    isPowerOfTwo(u8(boot, 13), 1, 128) &&
    u16(boot, 14) > 0 &&
    u8(boot, 16) > 0 &&
    u8(boot, 16) <= MAX_TABLES &&
    (u8(boot, 21) === 0xf0 || u8(boot, 21) >= 0xf8)
  );
}

export function readFat(device: Device): Footprint | null {
  const boot = device.bytes(0, SECTOR);
  if (!isFatBootSector(boot)) return null;
  const sectorSize = u16(boot, 11);
  const clusterSize = sectorSize * u8(boot, 13);
  const firstFat = u16(boot, 14) * sectorSize;
  const fatSize = (u16(boot, 22) || u32(boot, 36)) * sectorSize;
  const heap = firstFat + u8(boot, 16) * fatSize + roundUp(u16(boot, 17) * 32, sectorSize);
  const clusters = Math.floor(((u16(boot, 19) || u32(boot, 32)) * sectorSize - heap) / clusterSize);
  const width = u16(boot, 22) === 0 ? 32 : clusters < FAT12_CLUSTERS ? 12 : 16;

  return footprint(`FAT${width}`, device, ({ written, perhapsUsed }) => {
    written.add(0, sectorSize);
    // FAT32 may keep just one of its tables up to date.
    const fat = firstFat + (width === 32 && u8(boot, 40) & 0x80 ? u8(boot, 40) & 15 : 0) * fatSize;
    expectSound(clusters > 0 && clusters < BAD_CLUSTER[width] && (clusters * width) / 8 <= fatSize);
    expectSound(fat < heap && heap <= device.size && u8(device.bytes(fat, 1), 0) >= 0xf0);
    written.add(0, heap);

    // Clusters are handed out in order, so a free one before a used one probably held a deleted file.
    let usedEnd = heap;
    const entries = FIRST_CLUSTER + Math.min(clusters, Math.ceil((device.size - heap) / clusterSize));
    for (let first = 0; first < entries; first += ENTRIES_PER_READ) {
      const count = Math.min(ENTRIES_PER_READ, entries - first);
      const table = device.bytes(fat + (first * width) / 8, Math.ceil((count * width) / 8));
      if (isZero(table)) continue;
      for (let index = first === 0 ? FIRST_CLUSTER : 0; index < count; index++) {
        const next = entry(table, index, width);
        if (next === 0 || next === BAD_CLUSTER[width]) continue;
        const start = heap + (first + index - FIRST_CLUSTER) * clusterSize;
        perhapsUsed.add(usedEnd, start - usedEnd);
        written.add(start, clusterSize);
        usedEnd = start + clusterSize;
      }
    }
  });
}

function entry(table: Uint8Array, index: number, width: Width): number {
  if (width === 32) return u32(table, index * 4) & 0x0fffffff;
  if (width === 16) return u16(table, index * 2);
  const pair = u16(table, Math.floor(index * 1.5));
  return index % 2 === 0 ? pair & 0xfff : pair >> 4;
}
