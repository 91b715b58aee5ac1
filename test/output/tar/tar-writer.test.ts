import { createHash } from "node:crypto";
import { utimesSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { aclText } from "../../../src/output/acl-text.js";
import { headerOf, plainAttributes } from "../../../src/output/tar/header.js";
import type { Entry } from "../../../src/rebuild/entry.js";
import { noise } from "../../support/builders/noise.js";
import { sha256 } from "../../support/recover.js";
import { archive, madeUp } from "../../support/tar.js";
import { saved } from "../../support/builders/volumes.js";

const disk = noise(1, 3 * 2 ** 20 + 7);
const whole = (length: number): Partial<Entry> => ({ size: length, runs: [{ offset: 0, length, address: 0 }] });
const text = (bytes: Buffer): string => bytes.toString("latin1");

it("gives each record its own length, also where that gains a digit", () => {
  for (let length = 980; length < 1000; length++) {
    const header = headerOf({ type: "file", path: "p".repeat(length), attributes: plainAttributes(0) });
    const [record, stated] = /^(\d+) path=p+\n/.exec(text(header.subarray(512)))!;
    expect(Number(stated)).toBe(record.length);
  }
});

it("puts in records what ustar has no room for", () => {
  const attributes = { ...plainAttributes(0), uid: 2 ** 21, mtime: { seconds: -1, nanoseconds: 250_000_000 } };
  const header = text(headerOf({ type: "file", path: "\xff".repeat(101), size: 2 ** 33, attributes }));
  for (const record of ["hdrcharset=BINARY", "size=8589934592", "uid=2097152", "mtime=-0.750000000"]) {
    expect(header).toContain(` ${record}\n`);
  }
});

it("does not cut a long name down to one that ends in two dots", () => {
  const header = headerOf({ type: "file", path: `${"a".repeat(97)}/..more`, attributes: plainAttributes(0) });
  expect(text(header.subarray(-512))).toMatch(/^long-names\/[\da-f]{64}\0/);
});

it("spells out an ACL, but not a broken one", () => {
  const acl = Buffer.from("02000000" + "01000600ffffffff" + "0800050070110100", "hex");
  expect(aclText(acl)).toBe("user::rw-,group:70000:r-x");
  expect([aclText(acl.subarray(0, -1)), aclText(acl.fill(0x40, 4, 5))]).toEqual([null, null]);
});

it("hashes holes as zeros, unless they are too large", async () => {
  const runs = [{ offset: 2 ** 20 + 3, length: 700, address: 0 }];
  const content = Buffer.alloc(2 ** 21);
  disk.copy(content, 2 ** 20 + 3, 0, 700);
  const groups = [[madeUp("small", { size: 2 ** 21, runs })], [madeUp("vast", { size: 2 ** 40, runs })]];
  const { bytes, outcomes } = await archive(disk, groups, { hashes: ["md5"] });
  expect(outcomes).toEqual([
    { output: "volume-1/small", sha256: sha256(content), md5: createHash("md5").update(content).digest("hex") },
    { output: "volume-1/vast", sha256: null },
  ]);
  expect(bytes.length).toBe(10240);
});

it("records a socket and a lost name without writing them", async () => {
  const groups = [[madeUp("socket", { type: "socket" })], [madeUp("name", { verdict: "name-only", attributes: null })]];
  const outputs = async (placeholders: boolean): Promise<unknown[]> =>
    (await archive(disk, groups, { placeholders })).outcomes.map(({ output }) => output);
  expect(await outputs(false)).toEqual([null, null]);
  expect(await outputs(true)).toEqual([null, "volume-1/name"]);
});

it("marks a file that breaks its checksums, or leaves it out", async () => {
  const gzip = gzipSync(disk.subarray(0, 5000)).fill(0, 2000, 2100);
  const entry = madeUp("broken.gz", whole(gzip.length));
  const skipped = await archive(gzip, [[entry]], { only: ["intact"] });
  expect([skipped.outcomes, skipped.bytes.includes("broken.gz")]).toEqual([[], false]);
  expect((await archive(gzip, [[entry]])).bytes.includes(gzip)).toBe(true);
  expect(entry.verdict).toBe("suspect");
});

it("waits for the sink, and leaves it its buffers", async () => {
  const kept: Uint8Array[] = [];
  let isBusy = false;
  const sink = async (bytes: Uint8Array): Promise<void> => {
    expect(isBusy).toBe(false);
    isBusy = true;
    await setTimeout(30);
    kept.push(bytes);
    isBusy = false;
  };
  await archive(disk, [[madeUp("large", whole(disk.length))]], { sink });
  expect(kept).toHaveLength(4);
  expect(Buffer.concat(kept).indexOf(disk)).toBe(1536);
});

it("stops in the middle of a hole when told to", async () => {
  const signal = AbortSignal.timeout(50);
  await expect(archive(disk, [[madeUp("hole", { size: 2 ** 33 })]], { signal })).rejects.toThrow(/timeout/);
});

it("adds a local file the same way whatever its time", async () => {
  const added = { "manifest.jsonl": saved("some lines") };
  const first = await archive(disk, [], { added });
  utimesSync(added["manifest.jsonl"], 5, 5);
  expect(text((await archive(disk, [], { added })).bytes)).toBe(text(first.bytes));
  expect(first.bytes.indexOf("some lines")).toBe(1536);
});
