// Exif, which is a TIFF structure: the whole of a raw photo, or a part of another picture.
import { hasText } from "../../bytes.js";
import { fieldReader } from "../../content/fields.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import type { Statements } from "../statements.js";
import { decode, label, MAX_LABEL } from "../strings.js";
import { parseTimes, type Times } from "../times.js";

const MAKE = 0x10f;
const MODEL = 0x110;
const EXIF_DIRECTORY = 0x8769;
/** The tags of a time and of its zone, best first: taken, digitised, changed. */
const TIMES = [
  [0x9003, 0x9011],
  [0x9004, 0x9012],
  [0x132, 0x9010],
] as const;
const WANTED = new Set([MAKE, MODEL, ...TIMES.flat()]);
const ASCII = 2;
const ENTRY_SIZE = 12;
const MAX_ENTRIES = 512;

/** The wanted tags of the first directory and of the Exif directory that it points to. */
function readTags(content: Content, start: number): Map<number, string | undefined> {
  const tags = new Map<number, string | undefined>();
  const header = read(content, start, 8);
  if (!hasText(header, 0, "II") && !hasText(header, 0, "MM")) return tags;
  const field = fieldReader(header[0] === 0x49);
  let next = field(header, 4, 4);
  for (let depth = 0; depth < 2 && next > 0; depth++) {
    const directory = start + next;
    const count = Math.min(MAX_ENTRIES, field(read(content, directory, 2), 0, 2));
    const entries = new Uint8Array(read(content, directory + 2, count * ENTRY_SIZE));
    next = 0;
    for (let at = 0; at + ENTRY_SIZE <= entries.length; at += ENTRY_SIZE) {
      const tag = field(entries, at, 2);
      const value = field(entries, at + 8, 4);
      if (tag === EXIF_DIRECTORY) next = value;
      if (!WANTED.has(tag) || field(entries, at + 2, 2) !== ASCII) continue;
      const length = Math.min(MAX_LABEL, field(entries, at + 4, 4));
      const text = length <= 4 ? entries.subarray(at + 8, at + 8 + length) : read(content, start + value, length);
      tags.set(tag, label(decode(text)));
    }
  }
  return tags;
}

/** `start` is where the TIFF header lies, or the "Exif" that some writers put before it. */
export function exifStatements(content: Content, start = 0): Statements {
  const tags = readTags(content, hasText(read(content, start, 6), 0, "Exif\0\0") ? start + 6 : start);
  let times: Times | undefined;
  for (const [time, zone] of TIMES) times ??= parseTimes(`${tags.get(time) ?? ""}${tags.get(zone) ?? ""}`);
  const make = tags.get(MAKE) ?? "";
  const model = tags.get(MODEL) ?? "";
  return { ...times, camera: label(model.startsWith(make) ? model : `${make} ${model}`) };
}
