import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { withQuickHint } from "../../src/cli/progress.js";
import { Disk, type Entry, type ScanOptions } from "../../src/index.js";
import { buildVolume } from "../../src/testing/index.js";
import { runCli } from "../support/cli.js";
import { scratch, unpack } from "../support/corpus.js";
import { noise } from "../support/builders/noise.js";
import { expectIntact, recover, sha256 } from "../support/recover.js";
import { bytesAt, diskOf, entryOf, inodeOf, sampleFiles, saved } from "../support/builders/volumes.js";

const MIB = 2 ** 20;

/** Lists a disk, and counts the bytes that it takes. */
async function listed(bytes: Uint8Array, options: ScanOptions) {
  let read = 0;
  const source = {
    size: bytes.length,
    read: (into: Uint8Array, at: number) => ((read += into.length), into.set(bytes.subarray(at, at + into.length))),
  };
  const survey = await new Disk(source).scan(options);
  const entries = [...(await survey.entries())];
  return { entries, share: read / bytes.length, notices: survey.notices.join(" ") };
}

const withInodes = (entries: Entry[]) =>
  entries
    .filter(({ attributes }) => attributes)
    .map(({ volume, path, verdict, runs, deleted }) => ({ volume, path, verdict, runs, deleted }));

describe("a quick scan", () => {
  it.each([
    "reformatted",
    "deleted",
    "deleted-ext3",
    "aged",
    "aged-reformatted",
    "no-checksums",
    "power-loss",
    "reiserfs-36",
  ])("gives each file of the %s disk that has an inode the path and verdict of a full one", async (name) => {
    const bytes = readFileSync(unpack(name).image);
    const [quick, full] = [await listed(bytes, { quick: true }), await listed(bytes, {})];
    expect(withInodes(full.entries).length).toBeGreaterThan(5);
    expect(withInodes(quick.entries)).toEqual(withInodes(full.entries));
  });

  const files = sampleFiles("a");
  const volume = () =>
    buildVolume({
      files,
      geometry: {
        blockSize: 4096,
        blockCount: 131072,
        blocksPerGroup: 32768,
        inodesPerGroup: 8192,
        reservedDescriptorBlocks: 63,
      },
    });

  it("reads a small part of a volume that has no superblock left", async () => {
    const built = volume();
    const { blockSize, blocksPerGroup } = built.geometry;
    for (let at = 0; at < built.bytes.length; at += blockSize * blocksPerGroup)
      bytesAt(built, at, 2 * blockSize).fill(0);
    const { entries, share, notices } = await listed(built.bytes, { quick: true });
    expect(
      entries
        .filter(({ type }) => type === "file")
        .map(({ path }) => path)
        .sort(),
    ).toEqual(Object.keys(files).sort());
    expect(share).toBeLessThan(0.08);
    expect(notices).toContain("Only a full scan can find");
    expect(notices).not.toContain("signs of more");
  });

  it("says when files have no inode, or data lies outside what it found", async () => {
    const built = buildVolume({ files });
    inodeOf(built, "a-0/file-0.txt").fill(0);
    const { notices } = await listed(diskOf([0, built.bytes], [32 * MIB, noise(1, 32 * MIB)]), { quick: true });
    expect(notices).toMatch(/signs of more: 1 file has no inode, and may be carved; about \d+ MiB of data lie outside/);
  });

  it("keeps an index, which a full scan can go on from", async () => {
    const [image, index] = [saved(volume().bytes), join(scratch(), "index")];
    expect((await runCli(["scan", image, "--quick", "--index", index])).status).toBe(0);
    const first = await recover(image, { index });
    expectIntact(first.output, files);
    expect(JSON.parse(readFileSync(join(first.output.folder, "run.json"), "utf8")).quick).toBe(true);
    expect((await runCli(["scan", image, "--index", index, "--resume"])).status).toBe(0);
    expect((await recover(image, { index })).notices).toEqual([]);
  });
});

describe("a full run", () => {
  /** A volume whose free space is full of old data and one text, and of which one inode is gone. */
  function withLostFile(files: Record<string, string | Buffer>) {
    const built = buildVolume({
      files: { ...files, "lost/note.txt": "A note.\n".repeat(900) },
      geometry: { blockSize: 4096, blockCount: 32768, blocksPerGroup: 32768 },
    });
    const text = entryOf(built, "lost/note.txt").ranges[0]!;
    inodeOf(built, "lost/note.txt").fill(0);
    built.bytes.set(noise(2, 40 * MIB), 48 * MIB);
    return { bytes: built.bytes, text };
  }

  it("reads the disk once, and still carves what lies amid old data", async () => {
    const { bytes, text } = withLostFile({});
    const packed = gzipSync(noise(3, 300_000));
    bytes.fill(0, 60 * MIB, 60 * MIB + 74 * 4096).set(packed, 60 * MIB);
    const { entries, share } = await listed(bytes, {});
    const carved = entries
      .filter(({ verdict }) => verdict === "carved")
      .map(({ runs, size }) => [runs[0]!.address, size]);
    expect(carved).toEqual(
      expect.arrayContaining([
        [text.offset, 7200],
        [60 * MIB, packed.length],
      ]),
    );
    expect(share).toBeLessThan(1.08);
  });

  it("writes the named files before it carves", async () => {
    const large = noise(4, 17 * MIB);
    const into = join(scratch(), "out");
    const seen: boolean[] = [];
    const onProgress = ({ stage }: { stage: string }) =>
      void (stage === "carve" && seen.push(existsSync(join(into, "volume-1/large.bin"))));
    const { output } = await recover(withLostFile({ "large.bin": large }).bytes, { into, onProgress });
    expect(new Set(seen)).toEqual(new Set([true]));
    expect(output.files.map((line) => line.sha256)).toContain(sha256("A note.\n".repeat(900)));
  });

  it.each([
    [2, 2 ** 28, 2 ** 37, /will take about 17 min\. With --quick/],
    [0.1, 2 ** 25, 2 ** 42, /reads 4 TiB\. With --quick/],
    [2, 2 ** 31, 2 ** 34, /^$/],
  ])("after %d s, with %d of %d bytes read, says %s", (seconds, done, total, expected) => {
    const written = vi.spyOn(process.stderr, "write").mockImplementation(() => true);
    let now = 0;
    const update = withQuickHint({ update: undefined, stop: () => undefined }, () => now);
    now = seconds * 1000;
    for (const more of [0, 1]) update({ stage: "scan", done: done + more, total });
    const told = written.mock.calls.map(([text]) => text);
    written.mockRestore();
    expect(told.length).toBeLessThan(2);
    expect(told.join()).toMatch(expected);
  });
});
