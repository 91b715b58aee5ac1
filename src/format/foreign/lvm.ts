import { latin1 } from "../bytes.js";
import { parseLvmAreaHeader, parseLvmLabel } from "../storage/lvm-label.js";
import type { Device, Footprint } from "./foreign.js";
import { expectSound, footprint, KIB, roundUp, SECTOR, type Tallies } from "./tally.js";

/** The footprint of LVM's label and metadata. What logical volumes hold is a format of its own, and is not counted. */
export function readLvm(device: Device): Footprint | null {
  const label = parseLvmLabel(device);
  if (!label) return null;
  return footprint("LVM2", device, (tallies) => {
    tallies.written.add(label.position, SECTOR);
    tallies.perhapsWiped.add(0, 4 * KIB);
    for (const { start, size } of label.metadataAreas) addMetadataArea(device, start, size, tallies);
    expectSound(label.isSound);
  });
}

function addMetadataArea(device: Device, start: number, size: number, { written, perhapsWiped }: Tallies): void {
  if (start >= device.size) return;
  const header = parseLvmAreaHeader(device, start);
  expectSound(header !== null);
  perhapsWiped.add(start, size);
  written.add(start, SECTOR);
  const offset = header.textOffset;
  const length = roundUp(header.textLength, SECTOR);
  if (offset === 0) return;
  expectSound(offset < size && start + offset < device.size);
  // Versions follow each other round a ring. Enough of them have been all the way round.
  const versions = Number(/seqno = (\d+)/.exec(latin1(device.bytes(start + offset, SECTOR)))?.[1] ?? 1);
  written.add(start, versions * length >= size ? size : Math.min(offset + length, size));
}
