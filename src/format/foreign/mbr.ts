import { latin1, u16, u32, u8 } from "../bytes.js";
import type { Device, Footprint } from "./foreign.js";
import { readGpt } from "./gpt.js";
import { footprint, SECTOR } from "./tally.js";

const SIGNATURE = 0xaa55;
const ENTRIES = [446, 462, 478, 494];
const EXTENDED = [0x05, 0x0f, 0x85];
const MAX_LOGICAL = 256;
/** The boot sectors of FAT, exFAT and NTFS start with a jump and name their format. */
const VOLUME_BOOT = /^[\xeb\xe9][^]{2}(NTFS {4}|EXFAT {3}|[^]{51}FAT|[^]{79}FAT)/;

export function readMbr(device: Device): Footprint | null {
  const table = device.bytes(0, SECTOR);
  if (u16(table, 510) !== SIGNATURE || VOLUME_BOOT.test(latin1(table))) return null;
  if (ENTRIES.some((at) => u8(table, at) & 0x7f) || readGpt(device)) return null;
  return footprint("MBR", device, ({ written }) => {
    written.add(0, SECTOR);
    // Each logical partition has a table of its own, linked from the one before.
    const extended = link(table);
    if (extended === null) return;
    let position = extended;
    for (let count = 0; count < MAX_LOGICAL; count++) {
      const next = device.bytes(position, SECTOR);
      if (u16(next, 510) !== SIGNATURE) return;
      written.add(position, SECTOR);
      const offset = link(next);
      if (offset === null) return;
      position = extended + offset;
    }
  });
}

function link(table: Uint8Array): number | null {
  const at = ENTRIES.find((entry) => EXTENDED.includes(u8(table, entry + 4)));
  return at === undefined ? null : u32(table, at + 8) * SECTOR;
}
