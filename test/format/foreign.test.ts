import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { eachSetRun } from "../../src/format/foreign/bitmap.js";
import { FOOTPRINT_READERS } from "../../src/format/foreign/footprints.js";
import type { Device, Footprint } from "../../src/format/foreign/foreign.js";
import { parseRecord } from "../../src/format/foreign/ntfs-record.js";
import { mergeRanges } from "../../src/util/ranges.js";

const TIB = 2 ** 40;

/** The least that each reader recognises, as texts by position. */
const HEADERS: Record<string, Record<number, string>> = {
  NTFS: { 3: "NTFS    \0\x02\x08", 40: "\0\0\x01", 48: "\x04", 64: "\xf6" },
  exFAT: { 3: "EXFAT   ", 80: "\x18\0\0\0\x08\0\0\0\x20\0\0\0\xff\0\0\0\x02", 108: "\x09\x03" },
  FAT16: { 0: "\xeb", 11: "\0\x02\x01\x01\0\x02\0\x02\0\x20\xf8\x20" },
  XFS: { 0: "XFSB\0\0\x10\0", 13: "\x01", 86: "\x40", 101: "\x05\x02", 512: "XAGF" },
  btrfs: { 65600: "_BHRfS_M", 65685: "\x40" },
  LVM2: { 512: "LABELONE\x01", 532: "\x20\0\0\0LVM2 001", 601: "\x10" },
  LUKS: { 0: "LUKS\xba\xbe\0\x02", 14: "\x40" },
  swap: { 4086: "SWAPSPACE2" },
  GPT: { 512: "EFI PART" },
  MBR: { 450: "\x05", 510: "\x55\xaa" },
};

function footprints(size: number, header: Record<number, string>, edits: [number, number][] = []): Footprint[] {
  const head = Buffer.alloc(70_000);
  for (const [at, text] of Object.entries(header)) head.write(text, Number(at), "latin1");
  for (const [at, value] of edits) head[at] = value;
  const device: Device = {
    size,
    bytes(position, length) {
      const bytes = Buffer.alloc(length);
      bytes.set(head.subarray(position, Math.min(position + length, size)));
      return bytes;
    },
  };
  return FOOTPRINT_READERS.flatMap((read) => read(device) ?? []);
}

describe("footprints of foreign formats", () => {
  it("finds none on a blank device", () => {
    expect(footprints(TIB, {})).toEqual([]);
  });

  it.each(["NTFS", "exFAT", "FAT16", "XFS", "btrfs", "LVM2", "LUKS"])("suspects all if %s has no records", (name) => {
    expect(footprints(TIB, HEADERS[name]!)).toMatchObject([{ name, perhapsUsed: [{ start: 0, end: TIB }] }]);
  });

  it.each(Object.entries(HEADERS))("stays inside the device when a header of %s is mutated", (_, header) => {
    const place = fc.constantFrom(...Object.keys(header).map(Number)).chain((at) => fc.nat(110).map((by) => at + by));
    const size = fc.constantFrom(0, 600, 70_000, 2 ** 30, 8 * TIB);
    fc.assert(
      fc.property(size, fc.array(fc.tuple(place, fc.nat(255))), (size, edits) => {
        for (const { written, perhapsWiped, perhapsUsed } of footprints(size, header, edits)) {
          for (const ranges of [written, perhapsWiped, perhapsUsed]) {
            expect(ranges).toEqual(mergeRanges(ranges));
            expect(ranges.every(({ start, end }) => start >= 0 && end <= size)).toBe(true);
          }
        }
      }),
    );
  });

  it("takes the length of an NTFS run as unsigned, and its step as signed", () => {
    const record = Buffer.alloc(512);
    record.write("FILE\x30", "latin1");
    record[20] = 56;
    record.write("800000005000000001", 56, "hex");
    record[56 + 32] = 64;
    record.write("11c870" + "1101f0", 56 + 64, "hex");
    record.writeInt32LE(-1, 56 + 80);
    expect(parseRecord(record, 1)?.streams[0]?.runs).toEqual([
      { start: 112, end: 312, offset: 0 },
      { start: 96, end: 97, offset: 200 },
    ]);
  });

  it("reads the bitmap of a full 8 TiB volume piece by piece", () => {
    const ones = Buffer.alloc(2 ** 20, 0xff);
    const clusters = (8 * TIB) / 4096 - 3;
    const device: Device = { size: 8 * TIB, bytes: (_, length) => ones.subarray(0, length) };
    let total = 0;
    eachSetRun(device, [{ start: 0, end: TIB }], clusters, (_, count) => (total += count));
    expect(total).toBe(clusters);
  });
});
