import { u16, u16be, u32, u32be, u64, u64be } from "../bytes.js";

/** Reads an unsigned field of 2, 4 or 8 bytes. */
export type FieldReader = (bytes: Uint8Array, at: number, width: number) => number;

/** A reader of integers, for the formats that declare their byte order. */
export function fieldReader(littleEndian: boolean): FieldReader {
  const [short, long, quad] = littleEndian ? [u16, u32, u64] : [u16be, u32be, u64be];
  return (bytes, at, width) => (width === 2 ? short : width === 4 ? long : quad)(bytes, at);
}
