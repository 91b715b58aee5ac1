import { GPT_SECTOR_SIZES, gptHeaders } from "../storage/gpt.js";
import type { Device, Footprint } from "./foreign.js";
import { footprint, roundUp } from "./tally.js";

export function readGpt(device: Device): Footprint | null {
  for (const sectorSize of GPT_SECTOR_SIZES) {
    const headers = [...gptHeaders(device, sectorSize)];
    if (headers[0]?.position !== sectorSize) continue;
    return footprint("GPT", device, ({ written }) => {
      // The protective MBR.
      written.add(0, sectorSize);
      for (const { position, tablePosition, tableSize } of headers) {
        written.add(position, sectorSize);
        written.add(tablePosition, roundUp(tableSize, sectorSize));
      }
    });
  }
  return null;
}
