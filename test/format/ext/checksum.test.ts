import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ownerSeed, rawCrc, undoCrc } from "../../../src/format/ext/checksum.js";
import { ownerOfDirectoryBlock } from "../../../src/format/ext/directory.js";
import { ownerOfExtentBlock } from "../../../src/format/ext/extent.js";
import { inodeChecksumHolds, inodeResidue, volumeSeedOf } from "../../../src/format/ext/inode-checksum.js";
import { Inode } from "../../../src/format/ext/inode.js";
import { changed, extentBlock, firstBlock, inodeBytes, truthOf } from "../../support/builders/specimens.js";

it("gives the standard check value of CRC32C, less the last inversion", () => {
  expect(rawCrc(0xffffffff, Buffer.from("123456789"))).toBe(~0xe3069283 >>> 0);
});

it("undoes a checksum of any bytes from any state", () => {
  const undoes = (state: number, bytes: Uint8Array) => undoCrc(rawCrc(state, bytes), bytes) === state;
  fc.assert(fc.property(fc.nat(2 ** 32 - 1), fc.uint8Array({ maxLength: 5000, size: "max" }), undoes), { seed: 1 });
});

describe("the kernel's checksums", () => {
  const inodeAt = (path: string) => new Inode(inodeBytes(path));
  const seed = (inodeResidue(inodeAt("odd")) ^ truthOf("odd").inode) >>> 0;

  it.each(["odd/setuid", "odd/fifo", "odd/links/short", "odd/acl.txt"])("give the number of %s", (path) => {
    const { inode } = truthOf(path);
    expect((inodeResidue(inodeAt(path)) ^ seed) >>> 0).toBe(inode);
    expect([inode, inode + 1].map((number) => inodeChecksumHolds(inodeAt(path), seed, number))).toEqual([true, false]);
  });

  it("fail once a byte of the inode changes", () => {
    const damaged = new Inode(changed(inodeBytes("odd/setuid"), 255, 1, 1));
    expect(inodeChecksumHolds(damaged, seed, truthOf("odd/setuid").inode)).toBe(false);
  });

  it.each([
    ["a linear folder's block", "odd/links", (path: string) => ownerOfDirectoryBlock(firstBlock(path))],
    ["the root of a hash tree", "odd/hashed", (path: string) => ownerOfDirectoryBlock(firstBlock(path))],
    ["an extent block", "odd/twelve-extents", (path: string) => ownerOfExtentBlock(extentBlock(path))],
  ])("tie %s to its inode", (_, path, ownerOf) => {
    const [{ inode }, { generation }] = [truthOf(path), inodeAt(path)];
    expect(ownerOf(path)).toBe(ownerSeed(seed, inode, generation));
    expect(volumeSeedOf(ownerOf(path)!, inode, generation)).toBe(seed);
  });
});
