import { hasText, latin1, u32, u64 } from "../bytes.js";
import type { Device, Footprint } from "./foreign.js";
import { expectSound, footprint, KIB, roundUp, SECTOR, type Tallies } from "./tally.js";

const LABEL_SECTORS = [0, 1, 2, 3];
const AREA_MAGIC = " LVM2 x[5A%r0N*>";
const LOCATOR_SIZE = 16;

/** What logical volumes hold is a format of its own, and is not counted. */
export function readLvm(device: Device): Footprint | null {
  const labels = LABEL_SECTORS.map((index) => device.bytes(index * SECTOR, SECTOR));
  const index = labels.findIndex((sector) => hasText(sector, 0, "LABELONE") && hasText(sector, 24, "LVM2 001"));
  const label = labels[index];
  if (!label) return null;
  return footprint("LVM2", device, (tallies) => {
    tallies.written.add(index * SECTOR, SECTOR);
    tallies.perhapsWiped.add(0, 4 * KIB);
    // After the UUID and the size come two lists that end in zeros: data areas, then metadata areas.
    let at = u32(label, 20) + 40;
    while (u64(label, at) !== 0) at += LOCATOR_SIZE;
    for (at += LOCATOR_SIZE; u64(label, at) !== 0; at += LOCATOR_SIZE) {
      addMetadataArea(device, u64(label, at), u64(label, at + 8), tallies);
    }
    expectSound(at < SECTOR);
  });
}

function addMetadataArea(device: Device, start: number, size: number, { written, perhapsWiped }: Tallies): void {
  if (start >= device.size) return;
  const header = device.bytes(start, SECTOR);
  expectSound(hasText(header, 4, AREA_MAGIC));
  perhapsWiped.add(start, size);
  written.add(start, SECTOR);
  const offset = u64(header, 40);
  const length = roundUp(u64(header, 48), SECTOR);
  if (offset === 0) return;
  expectSound(offset < size && start + offset < device.size);
  // Versions follow each other round a ring. Enough of them have been all the way round.
  const versions = Number(/seqno = (\d+)/.exec(latin1(device.bytes(start + offset, SECTOR)))?.[1] ?? 1);
  written.add(start, versions * length >= size ? size : Math.min(offset + length, size));
}
