import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { lvmCrc } from "../../../src/format/storage/lvm-label.js";
import { parseLvmText } from "../../../src/format/storage/lvm-text.js";
import { Unreadable, type ByteSource } from "../../../src/image/source.js";
import type { StorageLayout } from "../../../src/image/storage/layout-types.js";
import { layoutOfSource } from "../../support/stacks.js";

const MIB = 2 ** 20;
const SIZE = 64 * MIB;
type Writes = [number, string | Buffer][];

function diskOf(writes: Writes): ByteSource {
  const parts = writes.map(
    ([at, data]) => [at, typeof data === "string" ? Buffer.from(data, "latin1") : data] as const,
  );
  return {
    size: SIZE,
    read(into, position) {
      into.fill(0);
      for (const [at, data] of parts) {
        if (at >= position + into.length || at + data.length <= position) continue;
        data.copy(into, Math.max(at - position, 0), Math.max(position - at, 0));
      }
    },
  };
}

const layoutOf = (writes: Writes): StorageLayout => layoutOfSource(diskOf(writes));
const words = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);
const slot = (type: number, start: number, count: number): Buffer => words(0, type, start, count);
const table = (at: number, ...slots: Buffer[]): Writes => [
  [at + 446, Buffer.concat(slots)],
  [at + 510, "\x55\xaa"],
];

function lv(name: string, body: string, status = "VISIBLE"): string {
  return `${name} { id = "${name}" status = ["${status}"] segment1 { start_extent = 0 extent_count = 2 ${body} } }\n`;
}

const linear = (on: string, extent: number): string => `type = "striped" stripes = ["${on}", ${extent}]`;

function physicalVolume(at: number, volumes: string, ringOffset = 512): Writes {
  const uuid = "a".repeat(32);
  const text = Buffer.from(`vg {\nid = "g" seqno = 2 extent_size = 2048
    physical_volumes { pv0 { id = "${uuid}" pe_start = 2048 pe_count = 20 } pv1 { id = "b" pe_start = 2048 } }
    logical_volumes { ${volumes} } }\n\0`);
  const ring = 16384;
  return [
    [at + 512, "LABELONE\x01"],
    [at + 532, `\x20\0\0\0LVM2 001${uuid}`],
    [at + 584, words(MIB, 0, 0, 0, 0, 0, 0, 0, 4096, 0, ring)],
    [at + 4100, " LVM2 x[5A%r0N*>"],
    [at + 4120, words(4096, 0, ring, 0, ringOffset, 0, text.length, 0, lvmCrc(text))],
    [at + 4096 + ringOffset, text.subarray(0, ring - ringOffset)],
    [at + 4608, text.subarray(ring - ringOffset)],
  ];
}

function mdMember(at: number, level: number, dataOffset: number): Writes {
  return [
    [at, words(0xa92b4efc, 1)],
    [at + 72, words(level)],
    [at + 128, words(dataOffset / 512, 0, 16384, 0, at / 512)],
  ];
}

const RAID1 =
  lv("r", 'type = "raid1" raids = ["m0", "i0", "m1", "i1"]') +
  lv("i0", linear("pv1", 0), "READ") +
  lv("i1", linear("pv0", 4), "READ");
const POOL = lv("pool", 'type = "thin-pool" pool = "data"') + lv("data", linear("pv0", 8), "READ");

describe("the layout of a disk", () => {
  it("ends a chain of logical partitions that loops", () => {
    const writes = [...table(0, slot(5, 2048, 9000)), ...table(MIB, slot(0x83, 8, 16), slot(5, 0, 9000))];
    expect(layoutOf(writes).partitions).toEqual([{ number: 5, table: "MBR", offset: MIB + 4096, size: 8192 }]);
  });

  // The rules are those of parse_extended in Linux.
  it("passes over garbage and empty links among logical partitions, and follows each extended one", () => {
    const writes = [
      ...table(0, slot(5, 2048, 4096), slot(0x85, 8192, 2048)),
      ...table(MIB, slot(0x83, 8, 16), slot(5, 99, 0), slot(0x83, 4000, 200), slot(5, 2048, 2048)),
      ...table(2 * MIB, slot(0x83, 8, 16)),
      ...table(4 * MIB, slot(0x83, 8, 16)),
    ];
    expect(layoutOf(writes).partitions.map(({ number, offset }) => [number, offset - 4096])).toEqual([
      [5, MIB],
      [6, 2 * MIB],
      [7, 4 * MIB],
    ]);
  });

  it.each([
    [0, 1],
    [1, 1],
    [2, 6],
  ])("follows a pvmove that has moved %i of two extents", (moved, address) => {
    const mirror = `type = "mirror" extents_moved = ${moved} mirrors = ["pv0", 0, "pv0", 5]`;
    const volumes = lv("data", linear("pvmove0", 0)) + lv("pvmove0", mirror, "PVMOVE");
    expect(layoutOf(physicalVolume(0, volumes)).logicalVolumes[0]!.segments[0]!.address).toBe(address * MIB);
  });

  it("does not follow a leg that is yet to be filled, or was split off", () => {
    const move = lv("data", 'type = "mirror" extents_moved = 0 mirrors = ["pv1", 0, "pv0", 5]');
    const rebuild = RAID1.replace('"i1" status = ["READ"]', '"i1" status = ["REBUILD"]');
    const split = rebuild.replace("REBUILD", "VISIBLE");
    for (const volumes of [move, rebuild, split])
      expect(layoutOf(physicalVolume(0, volumes)).logicalVolumes[0]!.segments[0]!.address).toBeNull();
  });

  it("ends a volume with the last extent of its physical volume", () => {
    const { logicalVolumes } = layoutOf(physicalVolume(0, lv("data", linear("pv0", 19))));
    expect(logicalVolumes[0]!.segments.map(({ address }) => address)).toEqual([20 * MIB, null]);
  });

  it("does not take a boot sector for a table", () => {
    expect(layoutOf([...table(0, slot(7, 2048, 99)), [0, "\xeb\x52\x90NTFS    "]]).partitions).toEqual([]);
  });

  it.each([0, 63 * 512, MIB, 3 * MIB])("follows the leg of a mirror that is present, at byte %i", (at) => {
    const writes = [...physicalVolume(at, RAID1, 15872), ...(at > MIB ? mdMember(4096, 1, at) : [])];
    expect(layoutOf(writes)).toMatchObject({
      logicalVolumes: [
        { name: "vg/r", isCurrent: true, segments: [{ offset: 0, length: 2 * MIB, address: at + 5 * MIB }] },
      ],
      notices: [],
    });
  });

  it("names thin pools, absent disks and encrypted volumes", () => {
    const volumes = POOL + lv("away", linear("pv1", 0)) + lv("secret", linear("pv0", 0));
    const { notices, scrambled, logicalVolumes } = layoutOf([...physicalVolume(0, volumes), [MIB + 3, "-FVE-FS-"]]);
    expect(notices.join("\n")).toMatch(
      /^.*pool is a thin pool.*\n.*away lies.*\n.*secret is encrypted with BitLocker.*$/,
    );
    expect(scrambled).toEqual([{ start: 9 * MIB, end: 11 * MIB }]);
    expect(logicalVolumes[0]!.segments).toEqual([{ offset: 0, length: 2 * MIB, address: null }]);
  });

  it.each<[string, Writes, number, number]>([
    ["0.90", [[SIZE - 65536, words(0xa92b4efc, 0, 90, 0, 0, 0, 0, 5)]], 0, SIZE - 65536],
    ["1.0", mdMember(SIZE - 8192, 5, 0), 0, 8 * MIB],
    ["1.1", mdMember(0, 5, MIB), MIB, 9 * MIB],
    ["1.2", mdMember(4096, 5, MIB), MIB, 9 * MIB],
  ])("names a striped member with metadata %s", (_, writes, start, end) => {
    const layout = layoutOf([...writes, ...physicalVolume(MIB, RAID1)]);
    expect(layout).toMatchObject({
      scrambled: [{ start, end }],
      logicalVolumes: [],
      notices: [expect.stringContaining("RAID 5")],
    });
  });

  it("reads round a bad sector", () => {
    const disk = diskOf(physicalVolume(0, RAID1));
    const read = (into: Uint8Array, at: number): void => {
      if (at < 512) throw new Unreadable();
      disk.read(into, at);
    };
    expect(layoutOfSource({ size: SIZE, read }).logicalVolumes).toHaveLength(1);
  });

  it("bounds nesting, and volumes that refer to themselves", () => {
    expect(parseLvmText("a {".repeat(100_000))).toBeNull();
    const loop = lv("x", `type = "mirror" mirrors = [${'"x", 0,'.repeat(100)}]`);
    expect(layoutOf(physicalVolume(0, loop)).logicalVolumes[0]!.segments[0]!.address).toBeNull();
  });

  it("gives sound segments whatever is mutated", () => {
    const writes = [
      ...table(0, slot(0x8e, 2048, 90_000), slot(5, 99, 9)),
      ...physicalVolume(MIB, RAID1 + POOL),
      ...mdMember(4096, 1, MIB),
    ];
    const place = fc.constantFrom(...writes).chain(([at, data]) => fc.nat(data.length).map((by) => at + by));
    const byte = fc.oneof(fc.nat(255), fc.integer({ min: 48, max: 57 })).map((value) => Buffer.of(value));
    fc.assert(
      fc.property(fc.array(fc.tuple(place, byte), { maxLength: 5 }), (edits) => {
        for (const { segments } of layoutOf([...writes, ...edits]).logicalVolumes) {
          let end = 0;
          for (const { offset, length, address } of segments) {
            expect(offset === end && length > 0 && (address === null || address + length <= SIZE)).toBe(true);
            end += length;
          }
        }
      }),
      { numRuns: 500 },
    );
  });
});
