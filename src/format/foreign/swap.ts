import { hasText } from "../bytes.js";
import type { Device, Footprint } from "./foreign.js";
import { footprint, KIB } from "./tally.js";

const MAGICS = ["SWAPSPACE2", "SWAP-SPACE"];
/** One of these takes the place of the magic while the area holds a hibernated system. */
const HIBERNATION_MAGICS = ["S1SUSPEND", "S2SUSPEND", "ULSUSPEND", "LINHIB0001"];
const MAGIC_SIZE = 10;
const PAGE_SIZES = [4, 8, 16, 32, 64].map((size) => size * KIB);
/** Left alone when it holds a partition table. */
const BOOT_AREA = KIB;

/**
 * The footprint of a swap area.
 * Swap keeps no record of its use. Only the header counts, or a fresh mkswap would make every file suspect.
 */
export function readSwap(device: Device): Footprint | null {
  for (const page of PAGE_SIZES) {
    const bytes = device.bytes(page - MAGIC_SIZE, MAGIC_SIZE);
    const isHibernated = HIBERNATION_MAGICS.some((magic) => hasText(bytes, 0, magic));
    if (!isHibernated && !MAGICS.some((magic) => hasText(bytes, 0, magic))) continue;
    return footprint("swap", device, ({ written, perhapsWiped, perhapsUsed }) => {
      perhapsWiped.add(0, BOOT_AREA);
      written.add(BOOT_AREA, page - BOOT_AREA);
      if (isHibernated) perhapsUsed.add(0, device.size);
    });
  }
  return null;
}
