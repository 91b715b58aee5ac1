import { hasText, latin1, u32be } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, crcOfRange, ended, read, type Verdict } from "../walking.js";

export const SIGNATURE = "\x89PNG\r\n\x1a\n";

interface Chunk {
  type: string;
  end: number;
}

export function chunkAt(content: Content, at: number): Chunk | null {
  const header = read(content, at, 8);
  if (header.length < 8) return null;
  const length = u32be(header, 0);
  const type = latin1(header, 4, 8);
  return length < 2 ** 31 && /^[A-Za-z]{4}$/.test(type) ? { type, end: at + 12 + length } : null;
}

function walk(content: Content): Walk | null {
  if (content.size < SIGNATURE.length) return null;
  let at = SIGNATURE.length;
  let chunk = chunkAt(content, at);
  // Apple's variant puts a chunk of its own before the header.
  if (chunk && chunk.type !== "IHDR" && chunk.type !== "CgBI") return null;
  let checksums: Verdict = "passed";
  while (chunk && chunk.end <= content.size) {
    const last = chunk.type === "IEND";
    const next: Chunk | null = last ? null : chunkAt(content, chunk.end);
    // A false length can span gigabytes, so a long chunk is read only if it leads somewhere.
    if (!next && chunk.end - at > 65536) break;
    const stored = u32be(read(content, chunk.end - 4, 4), 0);
    if (crcOfRange(content, at + 4, chunk.end - 4) !== stored) {
      checksums = "failed";
      if (!next && !last) break;
    }
    at = chunk.end;
    if (last) return ended(at, checksums);
    chunk = next;
  }
  return brokenAt(at, checksums);
}

/** Animated PNG too: its frames are ordinary chunks. */
export const PNG: Format = {
  name: "png",
  clues: { 0: ["\x89P"] },
  starts: (head) => hasText(head, 0, SIGNATURE),
  walk,
};
