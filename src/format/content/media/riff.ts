import { hasText, latin1, u16, u32, u64, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read, textAt } from "../walking.js";

/** Lists that nest deeper stop the walk. */
const MAX_DEPTH = 6;
/** In RF64 this size stands for the one in the `ds64` chunk. */
const ELSEWHERE = 0xffffffff;
const CHUNK_ID = /^\w[ -~]{3}$/;

/** A file holds one of each group. A list goes by its type. */
const REQUIRED = new Map([
  ["WAVE", [["fmt "], ["data", "wavl"]]],
  ["AVI ", [["avih"], ["movi"]]],
  ["WEBP", [["VP8 ", "VP8L", "ANMF"]]],
]);

const BODY_TESTS = new Map<string, (body: Uint8Array, size: number) => boolean>([
  ["WAVEfmt ", (body, size) => size >= 14 && size < 65536 && u16(body, 2) > 0 && u32(body, 4) < 2 ** 28],
  ["AVI avih", (_, size) => size >= 40 && size < 1024],
  ["WEBPVP8 ", (body) => hasText(body, 3, "\x9d\x01\x2a")],
  ["WEBPVP8L", (body) => u8(body, 0) === 0x2f && u8(body, 4) < 32],
  ["WEBPVP8X", (_, size) => size === 10],
]);

interface State {
  content: Content;
  form: string;
  dataSize: number;
  missing: string[][];
  /** The end of the last good chunk. */
  sound: number;
}

function walkChunks(state: State, start: number, end: number, depth: number): boolean {
  const { content, form } = state;
  for (let at = start; at + 8 <= end;) {
    const header = read(content, at, 24);
    const id = latin1(header, 0, 4);
    if (header.length < 8 || !CHUNK_ID.test(id)) return false;
    const size = id === "data" && u32(header, 4) === ELSEWHERE ? state.dataSize : u32(header, 4);
    const next = at + 8 + size;
    if (next > end || BODY_TESTS.get(form + id)?.(header.subarray(8), size) === false) return false;
    const name = id === "LIST" ? latin1(header, 8, 12) : id;
    // Writers are careless inside lists of tags, so only those that carry the film are entered.
    if (id === "LIST" && ["hdrl", "movi", "rec "].includes(name)) {
      if (depth === MAX_DEPTH || !walkChunks(state, at + 12, next, depth + 1)) return false;
    }
    if (next > content.size) return false;
    state.missing = state.missing.filter((group) => !group.includes(name));
    state.sound = next;
    // Some writers leave out the zero that pads an odd chunk.
    const unpadded = size % 2 === 0 || (u8(read(content, next, 1), 0) !== 0 && !isChunk(content, next + 1, end));
    at = unpadded ? next : next + 1;
  }
  return end <= content.size;
}

function isChunk(content: Content, at: number, end: number): boolean {
  const header = read(content, at, 8);
  return CHUNK_ID.test(latin1(header, 0, 4)) && at + 8 + u32(header, 4) <= end;
}

function isWide(head: Uint8Array): boolean {
  return (hasText(head, 0, "RF64") || hasText(head, 0, "BW64")) && hasText(head, 8, "WAVEds64");
}

function starts(head: Uint8Array): boolean {
  return (hasText(head, 0, "RIFF") && REQUIRED.has(latin1(head, 8, 12))) || isWide(head);
}

function walk(content: Content): Walk | null {
  const head = read(content, 0, 36);
  if (!starts(head)) return null;
  const form = latin1(head, 8, 12);
  const wide = isWide(head);
  let end = 8 + (wide ? u64(head, 20) : u32(head, 4));
  const dataSize = wide ? u64(head, 28) : Infinity;
  const required = REQUIRED.get(form)!;
  const state: State = { content, form, dataSize, missing: required, sound: 0 };
  const whole = walkChunks(state, 12, end, 0);
  if (state.missing.length === required.length) return null;
  if (!whole || state.missing.length > 0) return brokenAt(state.sound, "none");
  // An AVI of more than a gigabyte goes on in further RIFF chunks.
  while (form === "AVI ") {
    const at = end + (end % 2);
    if (!textAt(content, at, "RIFF") || !textAt(content, at + 8, "AVIX")) break;
    end = at + 8 + u32(read(content, at + 4, 4), 0);
    if (end < at + 12 || !walkChunks(state, at + 12, end, 0)) return brokenAt(state.sound, "none");
  }
  return ended(end, "none");
}

/** WAV, RF64, AVI and WebP. */
export const RIFF: Format = { name: "riff", clues: { 0: ["RI", "RF", "BW"] }, starts, walk };
