import { execFileSync } from "node:child_process";
import { closeSync, existsSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { FOOTPRINT_READERS } from "../../../src/format/foreign/footprints.js";
import type { Device, Footprint } from "../../../src/format/foreign/foreign.js";
import { RangeSet, totalLength, type Range } from "../../../src/util/ranges.js";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";

const SECTOR = 512;
const MIB = 2 ** 20;
const OLD = noise(1, MIB);
const folder = scratch();
const canLoop = process.getuid?.() === 0 && existsSync("/dev/loop-control");

const LUKS = "printf secret | cryptsetup luksFormat -q --pbkdf pbkdf2 --pbkdf-force-iterations 1000";
const onLoop = (command: string): string => `L=$(losetup -f --show disk); trap 'losetup -d $L' EXIT; ${command}`;
const DATA = "seq 200000 > data";

/** The format's name, the sizes in MiB, and a script that writes to the file `disk`. */
const CASES: [string, number[], string][] = [
  ["NTFS", [9, 130], "mkfs.ntfs -QF disk"],
  ["NTFS", [40], "mkfs.ntfs -QF -c 65536 disk"],
  ["NTFS", [40], `mkfs.ntfs -QF disk; ${DATA}; ntfscp disk data a; ntfsfallocate -o 4M -l 8M disk a`],
  ["exFAT", [9, 270], "mkfs.exfat disk"],
  ["FAT12", [2, 7], `mkfs.vfat -F 12 disk; ${DATA}; mcopy -i disk data ::a`],
  ["FAT16", [20, 70], `mkfs.vfat -F 16 disk; ${DATA}; mcopy -i disk data ::a`],
  ["FAT16", [20], `mkfs.vfat -F 16 -f 3 disk`],
  ["FAT16", [20], `mkfs.vfat -F 16 --variant atari disk`],
  ["FAT32", [40, 130], `mkfs.vfat -F 32 disk; ${DATA}; mcopy -i disk data ::a`],
  ["XFS", [301], "mkfs.xfs -K disk"],
  ["XFS", [333], "mkfs.xfs -K -s size=4096 -m rmapbt=1 -d agcount=3 disk"],
  ["btrfs", [120, 300], "mkfs.btrfs -K disk"],
  ["btrfs", [40], "mkfs.btrfs -K --mixed disk"],
  ["swap", [1, 9], "mkswap disk"],
  ["swap", [2], "mkswap -p 65536 disk"],
  ["LVM2", [8, 20], onLoop("pvcreate --driverloaded n --devices $L --pvmetadatacopies 2 $L")],
  ["LUKS", [4, 20], `${LUKS} --type luks1 disk -`],
  ["LUKS", [20, 33], `${LUKS} --type luks2 disk -`],
  ["MBR", [12, 20], "printf 'label: dos\\n,2M\\n,,E\\n,1M\\n,1M\\n' | sfdisk --no-tell-kernel disk"],
  ["GPT", [4, 20], "printf 'label: gpt\\n,1M\\n' | sfdisk --no-tell-kernel disk"],
];

function withFormatted(size: number, script: string, check: (device: Device) => void): void {
  const path = join(folder, "disk");
  const fd = openSync(path, "w+");
  try {
    for (let position = 0; position < size; position += MIB) writeSync(fd, OLD);
    execFileSync("sh", ["-ec", script], { cwd: folder, stdio: "pipe" });
    check({
      size,
      bytes(position, length) {
        const bytes = Buffer.alloc(length);
        if (position < size) readSync(fd, bytes, 0, length, position);
        return bytes;
      },
    });
  } finally {
    closeSync(fd);
    rmSync(path);
  }
}

function footprints(device: Device): Footprint[] {
  return FOOTPRINT_READERS.flatMap((read) => read(device) ?? []);
}

/** The changed sectors that the footprint misses, and how much it claims that did not change. */
function compare(device: Device, footprint: Footprint): { missed: readonly Range[]; excess: number } {
  const written = new RangeSet(footprint.written);
  const wiped = new RangeSet(footprint.perhapsWiped);
  const missed: Range[] = [];
  let excess = 0;
  for (let piece = 0; piece < device.size; piece += MIB) {
    const bytes = device.bytes(piece, MIB);
    if (OLD.equals(bytes) && !written.touches(piece, piece + MIB)) continue;
    for (let at = 0; at < MIB; at += SECTOR) {
      const sector = bytes.subarray(at, at + SECTOR);
      const [start, end] = [piece + at, piece + at + SECTOR];
      const changed = !OLD.subarray(at, at + SECTOR).equals(sector);
      if (written.touches(start, end)) excess += changed ? 0 : SECTOR;
      else if (changed && !(wiped.touches(start, end) && sector.every((byte) => byte === sector[0]))) {
        missed.push({ start, end });
      }
    }
  }
  return { missed: new RangeSet(missed).ranges, excess };
}

/** Changes bytes among those that the readers look at, so that the damage reaches their trees and tables. */
function checkMutations(device: Device): void {
  const reads: Range[] = [];
  footprints({
    size: device.size,
    bytes(start, length) {
      if (length < MIB) reads.push({ start, end: start + Math.min(length, 128) });
      return device.bytes(start, length);
    },
  });
  const place = fc.constantFrom(...reads).chain(({ start, end }) => fc.integer({ min: start, max: end - 1 }));
  const edits = fc.array(fc.tuple(place, fc.nat(255)), { minLength: 4, maxLength: 30 });
  fc.assert(
    fc.property(edits, (changes) => {
      const bytes = (position: number, length: number): Uint8Array => {
        const read = device.bytes(position, length);
        for (const [at, value] of changes) if (at >= position && at < position + length) read[at - position] = value;
        return read;
      };
      return footprints({ size: device.size, bytes }).every(({ written }) => totalLength(written) <= device.size);
    }),
    { numRuns: 15 },
  );
}

describe("the footprint of a format is what its tools changed", () => {
  for (const [name, sizes, script] of CASES) {
    it.skipIf(script.includes("losetup") && !canLoop).each(sizes)(
      `${name} on %i MiB: ${script.slice(0, 40)}`,
      (size) => {
        withFormatted(size * MIB, script, (device) => {
          const found = footprints(device);
          expect(found.map((footprint) => footprint.name)).toEqual([name]);
          expect(found[0]!.perhapsUsed).toEqual([]);
          const { missed, excess } = compare(device, found[0]!);
          expect(missed).toEqual([]);
          expect(excess).toBeLessThanOrEqual(8192);
          checkMutations(device);
        });
      },
    );
  }
});

describe("a format whose records do not tell all that it wrote may have used anything", () => {
  const patch = (at: number, text: string): string => `printf '${text}' | dd of=disk bs=1 seek=${at} conv=notrunc`;
  const expectAllSuspect = (size: number, script: string): void =>
    withFormatted(size * MIB, script, (device) =>
      expect(footprints(device)).toMatchObject([{ perhapsUsed: [{ start: 0, end: size * MIB }] }]),
    );

  it.each(["S1SUSPEND", "S2SUSPEND", "ULSUSPEND", "LINHIB0001"])("swap that holds %s", (magic) => {
    expectAllSuspect(1, `mkswap -p 4096 disk; ${patch(4086, magic)}; blkid -p disk | grep swsuspend`);
  });

  it("btrfs with a log tree", () => {
    const hasLog = "btrfs inspect-internal dump-super disk | grep -E '^log_root\\s+65$'";
    expectAllSuspect(40, `mkfs.btrfs -K --mixed disk; ${patch(65536 + 96, "A")}; ${hasLog}`);
  });

  it("exFAT with two tables", () => {
    expectAllSuspect(9, `mkfs.exfat disk; ${patch(110, "\\002")}`);
  });
});
