import type { Content, Walk } from "./format.js";
import { FORMATS } from "./formats.js";
import { isText } from "./text.js";

export const HEAD_SIZE = 512;
/** Enough for file-type to see past the first members of an archive. */
export const TYPE_SAMPLE_SIZE = 65536;

export function startsFormat(head: Uint8Array): boolean {
  return FORMATS.some((format) => format.starts(head));
}

/** The first walk that gets anywhere. */
export async function walkContent(content: Content): Promise<Walk | null> {
  const head = Uint8Array.from(content.bytes(0, HEAD_SIZE));
  for (const format of FORMATS) {
    const walk = format.starts(head) ? await format.walk(content) : null;
    if (walk) return walk;
  }
  return null;
}

/** The usual extension for content that starts so. */
export async function extensionFor(start: Uint8Array): Promise<string> {
  const { fileTypeFromBuffer } = await import("file-type");
  const detected = await fileTypeFromBuffer(start).catch(() => undefined);
  return detected?.ext ?? (isText(start.subarray(0, 4096)) ? "txt" : "bin");
}
