import { hasText } from "../bytes.js";
import type { Device, Footprint } from "./foreign.js";
import { footprint, KIB } from "./tally.js";

const MAGIC = "SWAPSPACE2";
const PAGE_SIZES = [4, 8, 16, 32, 64].map((size) => size * KIB);
/** Left alone when it holds a partition table. */
const BOOT_AREA = KIB;

/** Swap keeps no record of its use. Only the header counts, or a fresh mkswap would make every file suspect. */
export function readSwap(device: Device): Footprint | null {
  const page = PAGE_SIZES.find((size) => hasText(device.bytes(size - MAGIC.length, MAGIC.length), 0, MAGIC));
  if (page === undefined) return null;
  return footprint("swap", device, ({ written, perhapsWiped }) => {
    perhapsWiped.add(0, BOOT_AREA);
    written.add(BOOT_AREA, page - BOOT_AREA);
  });
}
