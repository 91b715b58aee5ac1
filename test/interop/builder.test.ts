import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, readlinkSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BLOCK_SIZES } from "../../src/format/ext/geometry.js";
import { buildInode, buildVolume, type BuiltEntry, type BuiltVolume } from "../../src/testing/index.js";
import type { FileSpec, VolumeOptions } from "../../src/testing/index.js";
import { scratch } from "../support/corpus.js";

const image = join(scratch(), "built.img");

function numbered(label: string, size: number): string {
  return Array.from({ length: Math.ceil(size / 32) }, (_, n) => `${label} ${n}\n`.padStart(32))
    .join("")
    .slice(0, size);
}

const FILES: Record<string, FileSpec> = {
  "top.txt": "at the top",
  "docs/empty": "",
  "docs/deep/er/bytes": Uint8Array.of(0, 255, 10),
  "docs/large": numbered("large", 400_000),
  "links/hard": { hardLink: "top.txt" },
  "links/59": { symlink: "x".repeat(59) },
  "links/60": { symlink: "x".repeat(60) },
  [`names/${"n".repeat(255)}`]: "longest name",
  nothing: { directory: true },
  ...Object.fromEntries(Array.from({ length: 70 }, (_, n) => [`many/one-of-many-long-names-${n}`, `file ${n}`])),
};

function run(tool: string, ...args: string[]): { status: number | null; output: string } {
  const { status, stdout, stderr, error } = spawnSync(tool, [...args, image], { encoding: "latin1" });
  if (error) throw error;
  return { status, output: stdout + stderr };
}

const debugfs = (command: string): string => run("debugfs", "-R", command).output;

function save(options: Partial<VolumeOptions>): BuiltVolume {
  const volume = buildVolume({ files: FILES, ...options });
  writeFileSync(image, volume.bytes);
  return volume;
}

function expectClean(...args: string[]): void {
  const { status, output } = run("e2fsck", "-fn", ...args);
  // Some complaints, such as a wrong total of free blocks, leave the status at 0.
  const complaints = output.split("\n").filter((line) => !/^(e2fsck \d|Pass \d|.*files.*blocks$|$)/.test(line));
  expect({ status, complaints }).toEqual({ status: 0, complaints: [] });
}

function entryAt(volume: BuiltVolume, path: string): BuiltEntry {
  return volume.entries.find((entry) => entry.path === path) ?? expect.fail(`No entry for ${path}`);
}

const VARIANTS: Record<string, Partial<VolumeOptions>> = {
  defaults: {},
  "no checksums": { checksums: false },
  "indirect blocks": { extents: false, checksums: false },
  "fragmented indirect blocks in 64-bit mode": { extents: false, fragment: 3, geometry: { descriptorSize: 64 } },
  "one block to an extent": { fragment: 1 },
  "128-byte inodes": { geometry: { inodeSize: 128, descriptorSize: 32 } },
  "eight inodes to a group": { geometry: { inodesPerGroup: 8, inodeSize: 1024 } },
  "a single short group": { geometry: { blocksPerGroup: 8192, blockCount: 3000, inodesPerGroup: 256 } },
  "reserved descriptor blocks": { geometry: { reservedDescriptorBlocks: 31, blockCount: 10_000 } },
  "a backup in every group": { geometry: { backups: "all" } },
  sparse_super2: { geometry: { backups: [1, 3], reservedDescriptorBlocks: 4 } },
  meta_bg: { geometry: { firstMetaGroup: 0, blocksPerGroup: 256, blockCount: 10_000 } },
  "meta_bg after growth": { geometry: { firstMetaGroup: 1, blocksPerGroup: 256, blockCount: 10_000 } },
  ...Object.fromEntries(BLOCK_SIZES.map((blockSize) => [`${blockSize}-byte blocks`, { geometry: { blockSize } }])),
};

describe("buildVolume", () => {
  it.each(Object.entries(VARIANTS))("satisfies e2fsck and debugfs with %s", (_, options) => {
    const volume = save(options);
    expectClean();

    const out = join(scratch(), "out");
    mkdirSync(out);
    debugfs(`rdump / ${out}`);
    for (const [path, spec] of Object.entries(FILES)) {
      if (typeof spec === "string" || spec instanceof Uint8Array) {
        const pieces = entryAt(volume, path).ranges.map(({ offset, length }) =>
          volume.bytes.subarray(offset, offset + length),
        );
        expect(readFileSync(join(out, path)).equals(Buffer.from(spec)), path).toBe(true);
        expect(Buffer.concat(pieces).equals(Buffer.from(spec)), path).toBe(true);
      } else if ("symlink" in spec) {
        expect(readlinkSync(join(out, path))).toBe(spec.symlink);
      }
    }
    rmSync(out, { recursive: true });

    const { inode, inodeAddress } = entryAt(volume, "links/hard");
    const [, number, block, offset] = debugfs("imap top.txt").match(/Inode (\d+).*block (\d+), offset (\w+)/s) ?? [];
    expect([inode, inodeAddress]).toEqual([Number(number), Number(block) * volume.geometry.blockSize + Number(offset)]);
  });

  it("satisfies e2fsck with any mix of options", () => {
    const geometry = fc.record({
      blockSize: fc.constantFrom(1024, 2048, 4096),
      inodeSize: fc.constantFrom(128, 256, 512),
      blocksPerGroup: fc.integer({ min: 32, max: 100 }).map((eighths) => 8 * eighths),
      inodesPerGroup: fc.constantFrom(32, 96, 160),
      flexSize: fc.constantFrom(1, 2, 4, 16),
      backups: fc.constantFrom("sparse" as const, "all" as const, [1], []),
      descriptorSize: fc.constantFrom(32, 64, 128),
      reservedDescriptorBlocks: fc.constantFrom(0, 7),
    });
    const fragment = fc.integer({ min: 1, max: 50 });
    const options = fc.record({ geometry, fragment, checksums: fc.boolean(), extents: fc.boolean(), seed: fc.nat() });
    fc.assert(
      fc.property(options, (drawn) => {
        save(drawn);
        expectClean();
      }),
      { numRuns: 60 },
    );
  });

  it("builds extent trees of depth 2", () => {
    save({ fragment: 1 });
    expect(debugfs("stat docs/large")).toContain("(ETB1)");
  });

  it("builds triple indirect blocks", () => {
    save({ files: { huge: new Uint8Array(65 * 2 ** 20) }, extents: false, geometry: { blockCount: 70_000 } });
    expectClean();
    expect(debugfs("bmap huge 66000")).toMatch(/^[1-9]\d+$/m);
  });

  it("writes backups that can stand in for the primary superblock and descriptors", () => {
    const { bytes } = save({});
    writeFileSync(image, bytes.fill(0, 1024, 3072));
    expect(run("debugfs", "-b", "1024", "-s", "1025", "-R", "cat top.txt").output).toContain("at the top");
  });

  it("leaves out superblocks and descriptors, and nothing else, when asked", () => {
    const { bytes } = buildVolume({ files: FILES });
    for (const group of [0, 1, 3]) bytes.fill(0, (group * 1024 + 1) * 1024, (group * 1024 + 3) * 1024);
    expect(Buffer.compare(bytes, buildVolume({ files: FILES, superblocks: false }).bytes)).toBe(0);
  });

  it("spreads top folders over the flex groups, and keeps files with their folder", () => {
    const volume = save({ files: { "a/file": "a", "b/file": "b" }, geometry: { flexSize: 1 } });
    const groupOf = (path: string): number => Math.floor((entryAt(volume, path).inode - 1) / 64);
    expect(["lost+found", "a", "a/file", "b", "b/file"].map(groupOf)).toEqual([0, 1, 1, 2, 2]);
  });

  it("stores escaped bytes in names as they are", () => {
    save({ files: { "caf\udce9 💀": "" } });
    expect(debugfs("ls -p")).toContain("/caf\xe9 \xf0\x9f\x92\x80/");
  });

  it.each<[Partial<VolumeOptions>, RegExp]>([
    [{ geometry: { blockSize: 512 } }, /blockSize .* not 512/],
    [{ geometry: { blockCount: 200, inodesPerGroup: 128 } }, /more than the volume's 200 blocks/],
    [{ files: { a: "", "a/b": "" } }, /not a folder/],
    [{ files: { "../a": "" } }, /not a path/],
    [{ files: { a: { hardLink: "b" } } }, /needs a file/],
  ])("refuses %j", (options, message) => {
    expect(() => save(options)).toThrow(message);
  });
});

describe("buildInode", () => {
  it("gives an inode that debugfs reads back", () => {
    const volume = buildVolume({ files: { planted: "" }, checksums: false });
    const inode = buildInode({
      mode: 0o104750,
      size: 5 * 2 ** 32,
      times: { mtime: Date.UTC(2041, 0) / 1000, atime: -1 },
      uid: 100_000,
      gid: 70_000,
      links: 3,
      generation: 4_000_000_000,
      extents: [
        { logical: 0, physical: 500, length: 2 },
        { logical: 9, physical: 2 ** 32 + 1, length: 3, uninitialised: true },
      ],
    });
    volume.bytes.set(inode, entryAt(volume, "planted").inodeAddress);
    writeFileSync(image, volume.bytes);

    const stat = debugfs("stat planted").replace(/\s+/g, " ");
    expect(stat).toContain("Type: regular Mode: 04750 Flags: 0x80000 Generation: 4000000000");
    expect(stat).toContain("User: 100000 Group: 70000 Project: 0 Size: 21474836480");
    expect(stat).toContain("Links: 3 Blockcount: 40");
    expect(stat).toContain("atime: 0xffffffff:00000000");
    expect(stat).toContain("mtime: 0x858d0380:00000001");
    expect(stat).toContain("(0-1):500-501, (9-11[u]):4294967297-4294967299");
  });
});
