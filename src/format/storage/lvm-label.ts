import { crc32 } from "../../util/crc.js";
import { asBuffer, hasText, latin1, u32, u64 } from "../bytes.js";
import type { Device } from "../foreign/foreign.js";

const SECTOR = 512;
const LABEL_SECTORS = 4;
const LOCATOR_SIZE = 16;
const CRC_SEED = 0xf597a6cf;

export interface LvmLabel {
  position: number;
  /** Without the dashes that it has in the metadata text. */
  uuid: string;
  deviceSize: number;
  metadataAreas: { start: number; size: number }[];
  /** Its lists end within its sector. */
  isSound: boolean;
}

/** The first sector of a metadata area. The rest of the area is a ring of texts. */
export interface LvmAreaHeader {
  start: number;
  size: number;
  /** From the area's start. Zero if the physical volume is in no group. */
  textOffset: number;
  textLength: number;
  textCrc: number;
  /** LVM no longer keeps this copy up to date. */
  isIgnored: boolean;
}

export function parseLvmLabel(device: Device): LvmLabel | null {
  for (let position = 0; position < LABEL_SECTORS * SECTOR; position += SECTOR) {
    const label = device.bytes(position, SECTOR);
    if (!hasText(label, 0, "LABELONE") || !hasText(label, 24, "LVM2 001")) continue;
    // In another sector than it names, it belongs to a volume that starts elsewhere.
    if (u64(label, 8) * SECTOR !== position) continue;
    const body = Math.min(u32(label, 20), SECTOR);
    // After the UUID and the size come two lists that end in zeros: data areas, then metadata areas.
    let at = body + 40;
    while (u64(label, at) !== 0) at += LOCATOR_SIZE;
    const metadataAreas = [];
    for (at += LOCATOR_SIZE; u64(label, at) !== 0; at += LOCATOR_SIZE) {
      metadataAreas.push({ start: u64(label, at), size: u64(label, at + 8) });
    }
    const uuid = latin1(label, body, body + 32);
    return { position, uuid, deviceSize: u64(label, body + 32), metadataAreas, isSound: at < SECTOR };
  }
  return null;
}

export function parseLvmAreaHeader(device: Device, start: number): LvmAreaHeader | null {
  const header = device.bytes(start, SECTOR);
  if (!hasText(header, 4, " LVM2 x[5A%r0N*>")) return null;
  return {
    start: u64(header, 24),
    size: u64(header, 32),
    textOffset: u64(header, 40),
    textLength: u64(header, 48),
    textCrc: u32(header, 56),
    isIgnored: (u32(header, 60) & 1) !== 0,
  };
}

/** CRC-32 from a seed of LVM's own, with no inversion at either end. */
export function lvmCrc(bytes: Uint8Array): number {
  return ~crc32(asBuffer(bytes), ~CRC_SEED >>> 0) >>> 0;
}
