import { u32, u8 } from "../../bytes.js";
import { GZIP, headerEnd } from "../archives/gzip.js";
import { read } from "../walking.js";
import type { Checkpoint, Follower } from "./checkpoint.js";
import { inflateOn } from "./deflate.js";

const TRAILER = 8;

function from(start: number, sound: number): Checkpoint {
  return (content, spend) => {
    let at = start;
    do {
      const data = headerEnd(content, at, u8(read(content, at, 4), 3));
      if (data >= content.size) return "lost";
      const fault = { after: data, resume: (cut: number) => from(at, cut) };
      const member = inflateOn(content, data, sound, spend);
      if (typeof member === "number") return { ...fault, latest: member };
      const trailer = read(content, member.end, TRAILER);
      if (trailer.length < TRAILER || u32(trailer, 0) !== member.crc || u32(trailer, 4) !== member.size)
        return { ...fault, latest: member.end + 4 };
      at = member.end + TRAILER;
    } while (GZIP.starts(read(content, at, 4)));
    return "whole";
  };
}

export const GZIP_FOLLOWER: Follower = { starts: (head) => GZIP.starts(head), first: from(0, 0), hasChecksums: true };
