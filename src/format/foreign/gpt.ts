import { hasText, u32, u64 } from "../bytes.js";
import type { Device, Footprint } from "./foreign.js";
import { footprint, KIB, MIB, roundUp, SECTOR } from "./tally.js";

const MAGIC = "EFI PART";
const SECTOR_SIZES = [SECTOR, 4 * KIB];
const MAX_TABLE = 4 * MIB;

export function readGpt(device: Device): Footprint | null {
  const sectorSize = SECTOR_SIZES.find((size) => hasText(device.bytes(size, MAGIC.length), 0, MAGIC));
  if (sectorSize === undefined) return null;
  return footprint("GPT", device, ({ written }) => {
    // The protective MBR.
    written.add(0, sectorSize);
    const backup = u64(device.bytes(sectorSize, SECTOR), 32);
    // The last sector finds the backup when the pointer to it is damaged.
    for (const sector of [1, backup, Math.floor(device.size / sectorSize) - 1]) {
      if (sector < 0 || sector * sectorSize >= device.size) continue;
      const header = device.bytes(sector * sectorSize, SECTOR);
      if (!hasText(header, 0, MAGIC)) continue;
      written.add(sector * sectorSize, sectorSize);
      const tableSize = Math.min(u32(header, 80) * u32(header, 84), MAX_TABLE);
      written.add(u64(header, 72) * sectorSize, roundUp(tableSize, sectorSize));
    }
  });
}
