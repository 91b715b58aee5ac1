import { isUtf8 } from "node:buffer";

/** UTF-8 with no control characters but those that text has. The bytes can start or end within a character. */
export function isText(bytes: Uint8Array): boolean {
  for (const byte of bytes) if (byte < 0x20 && !(byte >= 0x08 && byte <= 0x0d) && byte !== 0x1b) return false;
  const start = Math.min(
    3,
    Math.max(
      0,
      bytes.findIndex((byte) => (byte & 0xc0) !== 0x80),
    ),
  );
  return (
    bytes.length > 0 &&
    [0, 1, 2, 3].some((cut) => isUtf8(bytes.subarray(start, Math.max(start + 1, bytes.length - cut))))
  );
}
