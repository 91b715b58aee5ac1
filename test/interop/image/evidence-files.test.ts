import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { expectPartOfDisk, expectSameDisk, withDisk } from "../../support/containers.js";
import { noise } from "../../support/builders/noise.js";

const MIB = 2 ** 20;
const root = mkdtempSync(join(tmpdir(), "evidence-"));
const raw = Buffer.concat([noise(1, 2 * MIB), Buffer.alloc(MIB), Buffer.alloc(MIB, "text"), noise(2, 3 * MIB + 1536)]);
const rawPath = join(root, "raw");
writeFileSync(rawPath, raw);
afterAll(() => rmSync(root, { recursive: true }));

/** Gives the segments in order. */
function acquire(format: string, ...options: string[]): string[] {
  const folder = mkdtempSync(join(root, "set-"));
  execFileSync("ewfacquire", ["-uq", "-f", format, "-c", "fast", "-t", join(folder, "disk"), ...options, rawPath], {
    stdio: "pipe",
  });
  return readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
}

test.each(["encase1", "encase2", "encase5", "encase6", "encase7", "ftk", "smart", "linen6"])(
  "%s in segments",
  (format) => {
    expect(expectSameDisk(acquire(format, "-S", "1MiB")[1]!, raw)).toEqual(["E01"]);
  },
);

test("uncompressed, with small chunks", () => {
  expectSameDisk(acquire("encase6", "-c", "none", "-b", "16")[0]!, raw);
});

test("empty chunks are skipped", () => {
  expect(withDisk(acquire("encase6")[0]!, (disk) => disk.nextData!(2 * MIB))).toBe(3 * MIB);
});

test.each([[0], [1], [-1], [1, 3]])("without segment %i", (...gone) => {
  const segments = acquire("encase6", "-S", "1MiB");
  for (const index of gone) rmSync(segments.at(index)!);
  const { lost, listed, notices } = expectPartOfDisk(segments[2]!, raw);
  expect(listed).toBe(lost);
  expect(lost).toBeLessThan(gone.length === 1 ? 3.2 * MIB : 5.2 * MIB);
  expect(notices.join()).toContain("lacks segment");
});

test.each(["none", "fast"])("a cut segment keeps its first chunks, with compression %s", (level) => {
  const [first] = acquire("encase6", "-c", level, "-S", "1MiB");
  truncateSync(first!, statSync(first!).size - 100_000);
  const { lost, listed } = expectPartOfDisk(first!, raw);
  expect(listed).toBe(lost);
  expect(lost).toBeLessThan(140_000);
});

test.each([76, 110])("table2 stands in for a table that is damaged at byte %i, and a bad chunk is lost alone", (at) => {
  const [path] = acquire("encase6");
  const bytes = readFileSync(path!);
  bytes[bytes.indexOf("table\0") + at]! ^= 1;
  bytes[100_000]! ^= 1;
  writeFileSync(path!, bytes);
  expect(expectPartOfDisk(path!, raw).lost).toBe(32768);
});

test.each([["-a2"], ["-d", "-a3"], ["--numeric-suffixes=1", "-a3"]])("split %s", (...options) => {
  const folder = mkdtempSync(join(root, "split-"));
  execFileSync("split", ["-b", "1000001", ...options, rawPath, join(folder, "disk.")]);
  const segments = readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
  expect(expectSameDisk(segments[0]!, raw)).toEqual(["split raw"]);
  rmSync(segments[2]!);
  truncateSync(segments[4]!, 1);
  const { listed, notices } = expectPartOfDisk(segments[1]!, raw);
  expect(listed).toBe(2_000_001);
  expect(notices).toHaveLength(3);
});
