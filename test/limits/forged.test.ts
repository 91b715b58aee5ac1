import { describe, expect, it } from "vitest";
import { Disk, type Entry } from "../../src/index.js";
import { withinOutputLimits } from "../../src/output/output-limits.js";
import { ClaimsBuilder } from "../../src/rebuild/ext/verdicts/claims.js";
import { limitOf } from "../../src/util/limits.js";
import { runCli } from "../support/cli.js";
import * as forged from "../support/builders/forged.js";
import { recover, sha256, sourceOf } from "../support/recover.js";
import { madeUp } from "../support/tar.js";
import { saved } from "../support/builders/volumes.js";

const FOLDER = 0o40755;
const VICTIM = "bad/0/f0";
const TIB_16 = 2 ** 44 - 4096;

const codes = ({ reasons }: Entry): string[] => reasons.map(({ code }) => code);

/** Whatever was forged, the ordinary file beside it must be sound. */
async function survey(bytes: Uint8Array, isEstimated = false) {
  const disk = new Disk(sourceOf(bytes), { workers: 1 });
  try {
    const found = await disk.scan();
    const entries = [...(await found.entries())];
    expect(entries.find(({ path }) => path === "keep/me.txt")?.verdict).toBe("intact");
    const having = (code: string): Entry[] => entries.filter((entry) => codes(entry).includes(code));
    return { entries, having, bytesNeeded: isEstimated ? (await found.estimate()).bytesNeeded : NaN };
  } finally {
    await disk.close();
  }
}

it.each([true, false])("gives back the other files of a scrambled volume (checksums: %s)", async (checksums) => {
  const { bytes, spared } = forged.scrambled(200, 200, checksums);
  const { output } = await recover(bytes);
  const hashes = new Set(output.files.map((line) => line.sha256));
  expect(Object.values(spared).filter((text) => !hashes.has(sha256(text)))).toEqual([]);
});

describe("a cycle", () => {
  it.each([true, false])("in a map loses that file alone (extents: %s)", async (extents) => {
    const { having } = await survey(forged.mapCycle(extents));
    expect(having("map-lost").map(({ path }) => path)).toEqual([VICTIM]);
  });

  it("of folders is cut once", async () => {
    expect((await survey(forged.deepFolders(50, true))).having("second-name-of-folder")).toHaveLength(1);
  });
});

describe("16 TiB on a tiny volume", () => {
  const image = saved(forged.hugeFiles(1, TIB_16));

  it("is a sparse member of an archive, with no hash", async () => {
    const { status, stdout } = await runCli(["recover", image, "--tar", "-", "--hash", "md5"]);
    expect(status).toBe(0);
    expect(stdout.length).toBeLessThan(2 ** 20);
    expect(stdout).toContain("too-sparse-to-hash");
  });

  it("is refused by cat", async () => {
    const stderr = expect.stringMatching(/^ext4carve: .* far more than the disk holds.*\n$/) as string;
    expect(await runCli(["cat", image, VICTIM])).toEqual({ status: 1, stdout: "", stderr });
  });
});

describe("the allowance of a run", () => {
  const image = { size: 2 ** 20, holds: () => true };
  const file = (size: number, length: number, fields: Partial<Entry> = {}): Entry =>
    madeUp("file", { size, runs: [{ offset: 0, length, address: 0 }], ...fields });
  const allowed = (groups: Entry[][], holes = true, hardLinks = true): string[] =>
    [...withinOutputLimits(groups, image, { holes, hardLinks })].map((names) => codes(names.at(-1)!).join());

  it("counts holes only where the destination has none", () => {
    expect(allowed([[file(TIB_16, 1)], [file(9, 9)]], false)).toEqual(["too-much-output", ""]);
    expect(allowed([[file(TIB_16, 1)], [file(9, 9)]], true)).toEqual(["too-sparse-to-hash", ""]);
  });

  it("counts hard links only where the destination has none", () => {
    const names = (): Entry[][] => [Array.from({ length: 1000 }, () => file(2 ** 20, 2 ** 20))];
    expect(allowed(names(), true, true)).toEqual([""]);
    expect(allowed(names(), true, false)).toEqual(["too-much-output"]);
  });

  it("stops hashing holes when they add up", () => {
    const endingInData = (offset: number): Entry[] => [
      file(offset + 1, 1, { runs: [{ offset, length: 1, address: 0 }] }),
    ];
    expect(allowed([1e10, 1e10, 9].map(endingInData))).toEqual(["", "too-sparse-to-hash", ""]);
    expect(allowed([1e9, 1e9, 9].map((size) => [file(size, 1)]))).toEqual(["", "too-sparse-to-hash", ""]);
  });

  it("does not let doubtful files crowd out sound ones", () => {
    const most = limitOf("content", image.size);
    const groups = [[file(most, most, { verdict: "suspect" })], [file(9, 9, { verdict: "suspect" })], [file(9, 9)]];
    expect(allowed(groups)).toEqual(["", "too-much-output", ""]);
  });
});

describe("blocks that are claimed again and again", () => {
  it("by one file are not followed", async () => {
    const { having, bytesNeeded } = await survey(forged.repeatedExtents(1, 10, 256), true);
    expect(having("map-too-large").map(({ path }) => path)).toEqual([VICTIM]);
    expect(bytesNeeded).toBeLessThan(2 ** 21);
  });

  it("through one extent tree are followed for only so many inodes", async () => {
    const { having } = await survey(forged.repeatedExtents(200, 300, 1));
    expect(having("map-too-large").length).toBeGreaterThan(180);
  });

  it("through the names of one file are listed for only so many names", async () => {
    const { having } = await survey(forged.manyNames());
    expect(having("too-many-names").length).toBeGreaterThan(250);
    expect(having("too-many-names").length).toBeLessThan(338);
  });

  it("as the values of attributes are listed for only so many files", async () => {
    const lost = (await survey(forged.repeatedXattrs(200))).having("xattrs-lost");
    expect(lost.length).toBeGreaterThan(50);
    expect(lost.length).toBeLessThan(150);
  });

  it("by thousands of files come to a bounded output", async () => {
    const bytes = forged.sharedBlocks(2000, 1000, 1);
    const { bytesNeeded } = await survey(bytes, true);
    expect(bytesNeeded).toBeLessThan(2 * limitOf("content", bytes.length));
  });

  it("by many folders leave them incomplete", async () => {
    const { having } = await survey(forged.sharedBlocks(1000, 1000, 0, FOLDER));
    expect(having("listing-incomplete")).toHaveLength(1000);
  });

  it("go to the latest, and are contested by another life of the same time", () => {
    const builder = new ClaimsBuilder();
    const add = (start: number, end: number, life: number, time: number): void =>
      builder.add(start, end, { era: 0, time, volume: 1, life, inode: life });
    add(0, 100, 1, 1);
    add(10, 30, 2, 5);
    add(15, 40, 2, 5);
    add(35, 50, 3, 5);
    const pieces = builder.finish().within(0, 100);
    expect(pieces.map(({ end, life, contested }) => [end, life, contested])).toEqual([
      [10, 1, false],
      [30, 2, false],
      [35, 2, false],
      [40, 2, true],
      [50, 3, false],
      [100, 1, false],
    ]);
  });
});

it("starts the paths of a very deep folder again, and keeps what is at the bottom", async () => {
  const { entries, having } = await survey(forged.deepFolders(9000));
  expect(having("too-deep").length).toBeGreaterThan(0);
  expect(entries.some(({ path }) => path.endsWith("/bottom"))).toBe(true);
});

it("keeps apart thousands of entries with one name", async () => {
  const same = (await survey(forged.repeatedName(30))).entries.filter(({ path }) => path.endsWith("/same"));
  expect(new Set(same.map(({ uniquePath }) => uniquePath)).size).toBe(30 * 340);
});

it("finds a volume among forged superblocks", async () => {
  await survey(forged.forgedSuperblocks(300));
});
