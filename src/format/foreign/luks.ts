import { hasText, latin1, u16be, u32be, u64be } from "../bytes.js";
import type { Device, Footprint } from "./foreign.js";
import { expectSound, footprint, isPowerOfTwo, KIB, MIB, roundUp, SECTOR, type Tallies } from "./tally.js";

const BINARY_HEADER = 4 * KIB;
const LUKS1_SLOTS = 8;
/** A header that claims more is not believed. */
const MAX_KEY_AREA = 128 * MIB;

/**
 * The footprint of a LUKS header.
 * Formatting leaves the payload alone, and nothing outside the encryption tells whether it was used.
 */
export function readLuks(device: Device): Footprint | null {
  const header = device.bytes(0, BINARY_HEADER);
  if (!hasText(header, 0, "LUKS\xba\xbe")) return null;
  const version = u16be(header, 6);
  return footprint("LUKS", device, (tallies) => {
    tallies.written.add(0, 2 * SECTOR);
    expectSound(version === 1 || version === 2);
    if (version === 1) addVersion1(header, tallies);
    else addVersion2(device, u64be(header, 8), tallies);
  });
}

function addVersion1(header: Uint8Array, { written, perhapsWiped }: Tallies): void {
  perhapsWiped.add(0, Math.max(u32be(header, 104) * SECTOR, BINARY_HEADER));
  // Unused slots count too: cryptsetup fills them with random bytes.
  for (let slot = 0; slot < LUKS1_SLOTS; slot++) {
    const at = 208 + slot * 48;
    const length = roundUp(u32be(header, 108) * u32be(header, at + 44), SECTOR);
    expectSound(length <= MAX_KEY_AREA);
    written.add(u32be(header, at + 40) * SECTOR, length);
  }
}

function addVersion2(device: Device, headerSize: number, { written, perhapsWiped }: Tallies): void {
  expectSound(isPowerOfTwo(headerSize, 16 * KIB, 4 * MIB));
  written.add(0, 2 * headerSize);
  const json = latin1(device.bytes(BINARY_HEADER, headerSize - BINARY_HEADER));
  const keyArea = Number(/"keyslots_size"\s*:\s*"(\d{1,12})"/.exec(json)?.[1]);
  expectSound(keyArea <= MAX_KEY_AREA);
  written.add(2 * headerSize, keyArea);
  // The padding before the payload is zeroed.
  perhapsWiped.add(0, Number(/"segments"\s*:[^]{0,200}?"offset"\s*:\s*"(\d{1,12})"/.exec(json)?.[1] ?? 0));
}
