import { isUtf8 } from "node:buffer";

/** Whether there is a control character that text does not have. */
export function hasControls(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) {
    const byte = bytes[at]!;
    if (byte < 0x20 && !(byte >= 0x08 && byte <= 0x0d) && byte !== 0x1b) return true;
  }
  return false;
}

/** Whether the bytes are UTF-8 with no such controls. They can start or end within a character. */
export function isText(bytes: Uint8Array): boolean {
  if (hasControls(bytes, 0, bytes.length)) return false;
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
