// The types that describe another format on the disk, and the areas that it wrote.
import type { Range } from "../../util/ranges.js";

/** A partition or a disk, from its first byte. */
export interface Device {
  readonly size: number;
  /** What lies outside the device reads as zeros. */
  bytes(position: number, length: number): Uint8Array;
}

/** What another format laid down on a device. All ranges count from the device's start. */
export interface Footprint {
  /** As people know it: NTFS, exFAT, LUKS. */
  name: string;
  /** What it has certainly written, in formatting and in use. */
  written: Range[];
  /** What it has set aside or may have wiped. A block here was overwritten only if it is one byte repeated. */
  perhapsWiped: Range[];
  /** What it may have written in use, where its own records of that are not read or do not exist. */
  perhapsUsed: Range[];
}

/** Null if the device does not start with this format. */
export type FootprintReader = (device: Device) => Footprint | null;
