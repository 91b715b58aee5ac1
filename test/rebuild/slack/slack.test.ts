import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { runCli } from "../../support/cli.js";
import { scratch, unpack } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { readLines } from "../../support/recover.js";
import { marked, MARKER, slackIn } from "../../support/slack.js";
import { diskOf, entryOf, sampleFiles, saved } from "../../support/builders/volumes.js";

const MIB = 2 ** 20;
const files = { ...sampleFiles("docs"), "odd\x1b[2J": "Short.\n" };
const geometry = { blockSize: 4096, reservedDescriptorBlocks: 2 };
const volume = buildVolume({ files, geometry });
const size = volume.bytes.length;
const startOf = (path: string, built = volume): number => entryOf(built, path).ranges[0]!.offset;
const planted = (address: number, bytes = volume.bytes): string =>
  saved(diskOf([0, bytes], [address, Buffer.from(MARKER)]));

describe("findSlack", () => {
  it.for<[string, number, string?]>([
    ["boot-area", 100],
    ["superblock", 3000],
    ["superblock", MIB + 1024],
    ["descriptor-table", 4096 + 4 * 64],
    ["reserved-descriptors", 2 * 4096 + 8],
    ["reserved-descriptors", MIB + 3 * 4096],
    ["file-end", startOf("odd\x1b[2J") + 7, "odd\x1b[2J"],
    ["directory", startOf("docs-1") + 2000, "docs-1"],
    ["after-volume", size + 5000],
  ])("finds a marker in %s at %i, and nothing else", async ([kind, address, path]) => {
    expect(await slackIn(planted(address))).toMatchObject([marked(kind, address, path)]);
  });

  it("works without superblocks", async () => {
    const bare = buildVolume({ files, superblocks: false });
    const address = startOf("odd\x1b[2J", bare) + 99;
    expect(await slackIn(planted(address, bare.bytes))).toMatchObject([marked("file-end", address, "odd\x1b[2J")]);
  });

  it("joins neighbouring data, and stops at the next volume", async () => {
    const next = buildVolume({ files, seed: 1 }).bytes;
    const junk = Buffer.alloc(MIB, "junk");
    const disk = diskOf([0, volume.bytes], [size, junk], [size + MIB + 9000, junk], [size + 4 * MIB, next]);
    expect(await slackIn(saved(disk))).toMatchObject([{ kind: "after-volume", address: size, length: 2 * MIB + 9000 }]);
  });

  it("does not take a later volume's blocks for an earlier one's slack", async () => {
    const later = buildVolume({ files: { big: noise(1, MIB) }, seed: 1, time: 1_790_000_000 });
    const found = await slackIn(
      saved(diskOf([0, volume.bytes], [size - MIB, later.bytes], [100, Buffer.from(MARKER)])),
    );
    expect(found).toMatchObject([marked("boot-area", 100)]);
  });

  it("reports a deleted name whole, and not the stale copy of a live one", async () => {
    const record = (name: string): Buffer =>
      Buffer.from(`\x10\0\0\0\x20\0${String.fromCharCode(name.length)}\x01${name}`);
    const at = startOf("docs-1") + 1000;
    const disk = diskOf([0, volume.bytes], [at, record("file-1.txt")], [at + 20, record("gone-2024")]);
    expect(await slackIn(saved(disk))).toMatchObject([
      { kind: "directory", address: at + 20, preview: ".... ...gone-2024" },
    ]);
  });

  it("reports the names that an old kernel deleted", async () => {
    const { image } = unpack("old-kernel");
    expect((await slackIn(image)).filter(({ kind }) => kind === "directory")).not.toEqual([]);
  });
});

describe("the slack command", () => {
  it("says that a fresh volume has nothing", async () => {
    const finished = await runCli(["slack", saved(volume.bytes)]);
    expect(finished).toEqual({ status: 0, stdout: "", stderr: "No unexpected data was found.\n" });
  });

  it("saves findings, keeps names harmless, and refuses a folder that is in use", async () => {
    const [address, out] = [startOf("odd\x1b[2J") + 50, join(scratch(), "out")];
    const args = ["slack", planted(address), "--out", out];
    expect((await runCli(args)).stdout).toContain("/odd\\x1b[2J\n");
    const lines = readLines<{ output: string }>(join(out, "slack.jsonl"));
    expect(lines).toMatchObject([{ format: 1, volume: 1, ...marked("file-end", address, "odd\x1b[2J") }]);
    expect(readFileSync(join(out, lines[0]!.output), "latin1")).toBe(MARKER);
    expect((await runCli(args)).status).not.toBe(0);
  });
});
