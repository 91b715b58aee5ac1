import { asBuffer, u32be } from "../../bytes.js";
import type { Content } from "../format.js";
import { chunkAt, PNG, SIGNATURE } from "../images/png.js";
import { crcOfRange, PIECE, read, textAt } from "../walking.js";
import type { Checkpoint, Follower } from "./checkpoint.js";

/** The chunks that can follow image data. */
const LATE_CHUNKS = ["IDAT", "IEND", "fcTL", "fdAT", "tEXt", "zTXt", "iTXt", "tIME", "eXIf"];
/** How far before the last chunk they are looked for. */
const MAX_SEARCHED = 8 * 2 ** 20;

function from(start: number): Checkpoint {
  return (content) => {
    for (let at = start, chunk; (chunk = chunkAt(content, at)); at = chunk.end) {
      if (chunk.type === "IEND") return "whole";
      const end = chunk.end - 4;
      const sum = { start: at + 4, end, stated: (joined: Content) => u32be(read(joined, end, 4), 0) };
      if (chunkAt(content, chunk.end) && crcOfRange(content, sum.start, end) === sum.stated(content)) continue;
      return { after: at + 7, latest: end, next: chunk.end, sum, resume: () => from(at) };
    }
    return "lost";
  };
}

function* recordsIn(tail: Content): Generator<number> {
  if (!textAt(tail, tail.size - 8, "IEND")) return;
  for (let at = Math.max(0, tail.size - MAX_SEARCHED); at < tail.size; at += PIECE) {
    const bytes = asBuffer(read(tail, at, PIECE + 3));
    for (const type of LATE_CHUNKS)
      for (let hit = -1; (hit = bytes.indexOf(type, hit + 1, "latin1")) >= 0 && hit < PIECE;) yield at + hit - 4;
  }
}

export const PNG_FOLLOWER: Follower = {
  starts: (head) => PNG.starts(head),
  first: from(SIGNATURE.length),
  hasChecksums: true,
  recordsIn,
};
