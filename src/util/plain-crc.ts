// CRCs in plain code, eight bytes at a step.

/** Eight tables of 256. Table N has the effect of a byte that N more bytes follow. */
function tablesOf(polynomial: number): Int32Array {
  const tables = new Int32Array(8 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ polynomial : crc >>> 1;
    tables[byte] = crc;
  }
  for (let at = 256; at < tables.length; at++) {
    const shorter = tables[at - 256]!;
    tables[at] = (shorter >>> 8) ^ tables[shorter & 0xff]!;
  }
  return tables;
}

function update(tables: Int32Array, bytes: Uint8Array, previous: number): number {
  let crc = ~previous;
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    crc =
      tables[0x700 + ((crc ^ bytes[at]!) & 0xff)]! ^
      tables[0x600 + (((crc >>> 8) ^ bytes[at + 1]!) & 0xff)]! ^
      tables[0x500 + (((crc >>> 16) ^ bytes[at + 2]!) & 0xff)]! ^
      tables[0x400 + ((crc >>> 24) ^ bytes[at + 3]!)]! ^
      tables[0x300 + bytes[at + 4]!]! ^
      tables[0x200 + bytes[at + 5]!]! ^
      tables[0x100 + bytes[at + 6]!]! ^
      tables[bytes[at + 7]!]!;
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ tables[(crc ^ bytes[at]!) & 0xff]!;
  return ~crc >>> 0;
}

/** The tables are made on first use, since most runs have the native code. */
function crcWith(polynomial: number): (bytes: Uint8Array, previous?: number) => number {
  let tables: Int32Array | undefined;
  return (bytes, previous = 0) => update((tables ??= tablesOf(polynomial)), bytes, previous);
}

export const plainCrc32 = crcWith(0xedb88320);
export const plainCrc32c = crcWith(0x82f63b78);
