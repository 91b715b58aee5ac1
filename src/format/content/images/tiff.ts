import { hasText, u32be } from "../../bytes.js";
import { fieldReader, type FieldReader } from "../fields.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read } from "../walking.js";

/** TIFF and BigTIFF in both byte orders, then Olympus ("IIRO", "IIRS", "MMOR") and Panasonic. */
const MAGICS = new Set([
  0x49492a00, 0x4d4d002a, 0x49492b00, 0x4d4d002b, 0x4949524f, 0x49495253, 0x4d4d4f52, 0x49495500,
]);
const TYPE_SIZES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
/** SubIFDs, Exif, GPS and interoperability. */
const DIRECTORY_TAGS = [330, 34665, 34853, 40965];
/** The tags of offsets and lengths: strips, free space, tiles and the JPEG preview. */
const DATA_TAGS = [
  [273, 279],
  [288, 289],
  [324, 325],
  [513, 514],
] as const;
const PANASONIC = { width: 2, height: 3, format: 45, offset: 280 };
/** In one directory. More stop the walk. */
const MAX_ENTRIES = 4096;
/** Entries and list items in one file, past which the walk stops. Lists can be shared, so its size is no bound. */
const MAX_ITEMS = 2 ** 22;

interface Entry {
  at: number;
  size: number;
  count: number;
}

/** A walk through the directories of one TIFF file, to find where its data ends. */
class TiffWalk {
  private readonly field: FieldReader;
  /** The width of an offset. */
  private readonly word: number;
  private readonly panasonic: boolean;
  /** A set visits what is added to it meanwhile, and each only once. */
  private readonly directories = new Set<number>();
  private items = 0;
  private end = 0;
  private damaged = false;
  private pictured = false;

  constructor(private readonly content: Content) {
    const head = read(content, 0, 16);
    this.field = fieldReader(hasText(head, 0, "II"));
    this.word = this.field(head, 2, 2) === 43 ? 8 : 4;
    this.panasonic = hasText(head, 0, "IIU");
    this.directories.add(this.field(head, this.word, this.word));
  }

  run(): Walk | null {
    for (const at of this.directories) {
      const entries = this.readDirectory(at);
      if (!entries && this.end === 0) return null;
      if (entries) this.follow(entries);
      else this.damaged = true;
      // One bad pointer discredits the sizes too, so only the header is vouched for.
      if (this.damaged) break;
    }
    return this.pictured && !this.damaged ? ended(this.end, "none") : brokenAt(2 * this.word, "none");
  }

  private reach(at: number, length: number): void {
    if (at + length > this.content.size) this.damaged = true;
    else if (length > 0) this.end = Math.max(this.end, at + length);
  }

  private readDirectory(at: number): Map<number, Entry> | null {
    const { content, field, word } = this;
    const countSize = word === 8 ? 8 : 2;
    const entrySize = 4 + 2 * word;
    const count = field(read(content, at, countSize), 0, countSize);
    const length = count * entrySize + word;
    if (at < 8 || count > MAX_ENTRIES || (this.items += count + 16) > MAX_ITEMS) return null;
    const table = read(content, at + countSize, length);
    if (table.length < length || (count === 0 && this.end === 0)) return null;
    const entries = new Map<number, Entry>();
    let unknown = 0;
    for (let offset = 0; offset < count * entrySize; offset += entrySize) {
      const size = TYPE_SIZES[field(table, offset + 2, 2)];
      if (!size) {
        // A reader must skip a type that it does not know, but many of them mean noise.
        if (++unknown > count / 4) return null;
        continue;
      }
      const values = field(table, offset + 4, word);
      const slot = offset + 4 + word;
      const place = size * values > word ? field(table, slot, word) : at + countSize + slot;
      entries.set(field(table, offset, 2), { at: place, size, count: values });
    }
    const next = field(table, count * entrySize, word);
    if (next !== 0) this.directories.add(next);
    this.reach(at, countSize + length);
    return entries;
  }

  private numbers(entry: Entry | undefined): number[] {
    if (!entry || entry.size === 1) return [];
    this.damaged ||= (this.items += entry.count) > MAX_ITEMS;
    if (this.damaged) return [];
    const bytes = read(this.content, entry.at, entry.size * entry.count);
    return Array.from({ length: entry.count }, (_, index) => this.field(bytes, index * entry.size, entry.size));
  }

  private follow(entries: Map<number, Entry>): void {
    for (const { at, size, count } of entries.values()) this.reach(at, size * count);
    for (const tag of DIRECTORY_TAGS) {
      for (const at of this.numbers(entries.get(tag))) if (at !== 0) this.directories.add(at);
    }
    if (this.panasonic && entries.has(PANASONIC.offset)) return this.followPanasonic(entries);
    for (const [offsetTag, lengthTag] of DATA_TAGS) {
      const offsets = this.numbers(entries.get(offsetTag));
      const lengths = this.numbers(entries.get(lengthTag));
      for (const [index, at] of offsets.entries()) this.reach(at, lengths[index] ?? 0);
      this.pictured ||= offsets.length > 0 && lengths.length > 0;
    }
  }

  /** These files give the sensor data an offset tag of their own, and often no length. */
  private followPanasonic(entries: Map<number, Entry>): void {
    const value = (tag: number): number => this.numbers(entries.get(tag))[0] ?? 0;
    const declared = value(279);
    // Format 4 packs 14 pixels into 16 bytes, in pages of 16 KiB.
    const packed = Math.ceil((value(PANASONIC.width) * value(PANASONIC.height) * 16) / 14 / 16384) * 16384;
    const length = declared || (value(PANASONIC.format) === 4 ? packed : 0);
    this.reach(value(PANASONIC.offset), length);
    this.pictured ||= length > 0;
  }
}

/** With the camera raw formats built on it: CR2, NEF, ARW, DNG, ORF and RW2. */
export const TIFF: Format = {
  name: "tiff",
  clues: { 0: ["II", "MM"] },
  starts: (head) => (head[0] === 0x49 || head[0] === 0x4d) && MAGICS.has(u32be(head, 0)),
  walk: (content) => new TiffWalk(content).run(),
};
