import { parseMbr } from "../storage/mbr.js";
import type { Device, Footprint } from "./foreign.js";
import { readGpt } from "./gpt.js";
import { footprint, SECTOR } from "./tally.js";

export function readMbr(device: Device): Footprint | null {
  const mbr = parseMbr(device, SECTOR);
  if (!mbr || readGpt(device)) return null;
  return footprint("MBR", device, ({ written }) => {
    for (const position of [0, ...mbr.chain]) written.add(position, SECTOR);
  });
}
