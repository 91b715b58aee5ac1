// One test for each kind of fault that the fuzzer has found.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Disk } from "../../src/index.js";
import { chain } from "../../src/testing/checksum.js";
import { buildVolume } from "../../src/testing/index.js";
import { scratch } from "../support/corpus.js";
import { Sparse } from "./sparse.js";
import { rewriteIndex } from "./targets/side-files.js";

describe("an index whose checksums hold", () => {
  type Change = (json: string, columns: Buffer) => [string, Buffer];
  const source = Sparse.of(buildVolume({ files: { a: "one" } }).bytes);
  const firstAddress =
    (address: number): Change =>
    (json, columns) => {
      if (columns.length > 0) columns.writeDoubleLE(address);
      return [json, columns];
    };
  const replaced =
    (old: RegExp, fresh: string): Change =>
    (json, columns) => [json.replace(old, fresh), columns];

  it.each([
    ["a fraction for an address", firstAddress(14336.5)],
    ["no number for an address", firstAddress(NaN)],
    ["a negative address", firstAddress(-512)],
    ["a range with no start", replaced(/"within":\{"start":0/, '"within":{"start":"a"')],
    ["a shard of no shards", replaced(/"shard":null/, '"shard":{"number":1,"count":0}')],
    ["a read error that ends before it starts", replaced(/"failed":\[\]/, '"failed":[{"start":9,"end":1}]')],
  ])("is refused if it has %s", async (_, change) => {
    const index = join(scratch(), "index");
    await new Disk(source).writeIndex(index);
    writeFileSync(index, rewriteIndex(readFileSync(index), change));
    await expect(new Disk(source).scan({ index })).rejects.toThrow(/unfinished or damaged/);
  });
});

it("does not size a volume by one wild extent", async () => {
  const files = { "a/one.txt": "one", "b/two.txt": "two", "c/three.txt": "three" };
  const { bytes, entries } = buildVolume({ files, superblocks: false });
  const buffer = Buffer.from(bytes);
  const at = entries.find(({ path }) => path === "a/one.txt")!.inodeAddress;
  // The high half of the first extent's block number. A CRC is linear, so the checksum can follow with no seed.
  const change = Buffer.alloc(256);
  change.writeUInt16LE(0x1000, 58);
  const follows = chain(0, change);
  change.writeUInt16LE(follows & 0xffff, 0x7c);
  change.writeUInt16LE(follows >>> 16, 0x82);
  change.forEach((bits, index) => (buffer[at + index]! ^= bits));
  const disk = new Disk(Sparse.of(buffer), { workers: 1 });
  const { volumes } = await disk.scan().finally(() => disk.close());
  expect(volumes[0]!.parameters.size!.value).toBeLessThan(2 ** 32);
});
