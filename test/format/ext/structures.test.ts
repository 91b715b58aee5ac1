import { describe, expect, it } from "vitest";
import { expandAcl } from "../../../src/format/acl.js";
import { rawCrc } from "../../../src/format/ext/checksum.js";
import { chainSizes, hashIndexOffset, parseDirectoryBlock } from "../../../src/format/ext/directory.js";
import { blockSizeOfExtentBlock, parseExtentNode } from "../../../src/format/ext/extent.js";
import { descriptorChecksumHolds, parseGroupDescriptor } from "../../../src/format/ext/group-descriptor.js";
import { Inode } from "../../../src/format/ext/inode.js";
import { parseDescriptor, parseJournalHeader, tagChecksumHolds } from "../../../src/format/ext/journal/blocks.js";
import { parseSuperblock } from "../../../src/format/ext/superblock.js";
import { parseInodeXattrs, parseXattrBlock } from "../../../src/format/ext/xattr.js";
import { INODE_RULES } from "../../../src/scan/inode-rules.js";
import {
  block,
  changed,
  extentBlock,
  firstBlock,
  healthy,
  inodeBytes,
  journalBlocks,
  truthOf,
} from "../../support/builders/specimens.js";

type Change = [what: string, offset: number, size: number, value: number];

describe("a superblock", () => {
  const real = healthy.start.subarray(1024, 2048);
  const resealed = (bytes: Buffer) => changed(bytes, 0x3fc, 4, rawCrc(0xffffffff, bytes.subarray(0, 0x3fc)));

  it("gives the geometry that dumpe2fs showed", () =>
    expect(parseSuperblock(real)?.geometry).toEqual(healthy.geometry));

  it("takes a new label only with a new checksum", () => {
    const labelled = changed(real, 0x78, 2, 0x41);
    expect(parseSuperblock(labelled)).toBeNull();
    expect(parseSuperblock(resealed(labelled))?.label).toBe("A");
  });

  it.each<Change>([
    ["magic number", 0x38, 2, 0xef54],
    ["inode count", 0x00, 4, 1],
    ["first data block", 0x14, 4, 1],
    ["block size", 0x18, 4, 7],
    ["blocks per group", 0x20, 4, 0],
    ["inode size", 0x58, 2, 200],
    ["descriptor size", 0xfe, 2, 0],
  ])("is refused with a wrong %s", (_, ...change) =>
    expect(parseSuperblock(resealed(changed(real, ...change)))).toBeNull(),
  );
});

describe("a group descriptor", () => {
  const real = healthy.start.subarray(4096, 4096 + 64);
  const seed = parseSuperblock(healthy.start.subarray(1024))!.seed!;

  it("has a checksum that binds its content and its group", () => {
    expect(descriptorChecksumHolds(real, seed, 0)).toBe(true);
    expect(descriptorChecksumHolds(real, seed, 1)).toBe(false);
    expect(descriptorChecksumHolds(changed(real, 0x08, 4, 99), seed, 0)).toBe(false);
  });

  it("joins the halves of a block number", () => {
    expect(parseGroupDescriptor(changed(real, 0x28, 4, 3)).inodeTable).toBe(3 * 2 ** 32 + 34);
  });
});

describe("an inode", () => {
  const read = (name: string) => new Inode(inodeBytes(`odd/${name}`));
  const brokenRule = (bytes: Uint8Array) => INODE_RULES.find((rule) => !rule.accepts(new Inode(bytes)))?.name;

  it.each([
    ["nanoseconds", "2020-02-29T12:34:56Z", 123_456_789],
    ["1960", "1960-06-15T08:00:00Z", 250_000_000],
    ["2041", "2041-03-01T09:30:00Z", 0],
    ["2200", "2200-01-01T00:00:00Z", 999_999_999],
  ])("gives the time of time-%s.txt", (name, time, nanoseconds) => {
    expect(read(`time-${name}.txt`).mtime).toEqual({ seconds: Date.parse(time) / 1000, nanoseconds });
  });

  it("ignores the extra fields that it says it lacks", () => {
    const { mtime, crtime } = new Inode(changed(inodeBytes("odd/time-nanoseconds.txt"), 0x80, 2, 4));
    expect([mtime.nanoseconds, crtime]).toEqual([0, null]);
  });

  it("joins the halves of its ids and its size", () => {
    const { uid, gid, size } = new Inode(changed(inodeBytes("odd/large-ids.txt"), 0x6c, 4, 2));
    expect([uid, gid, size]).toEqual([100_000, 4_000_000_000, 2 ** 33 + 700]);
  });

  it("reads both forms of a device number", () => {
    expect(read("character-device").device).toEqual({ major: 1, minor: 3 });
    expect(read("block-device").device).toEqual({ major: 300, minor: 70_000 });
  });

  it("holds a link target of up to 59 bytes", () => {
    expect([read("links/59-bytes").isShortSymlink, read("links/60-bytes").isShortSymlink]).toEqual([true, false]);
  });

  it.each<[string, string, number, number, number]>([
    ["file-type", "setuid", 0x00, 2, 0o170644],
    ["no-fragment", "setuid", 0x70, 4, 1],
    ["size-limit", "setuid", 0x6c, 4, 2 ** 17],
    ["extent-root", "setuid", 0x2a, 2, 5],
    ["block-pointers", "empty-file", 0x20, 4, 0],
    ["folder-size", "links", 0x04, 4, 4000],
    ["link-target", "links/short", 0x29, 1, 0],
    ["special-file-is-empty", "fifo", 0x04, 4, 1],
    ["in-use-or-deleted", "fifo", 0x1a, 2, 0],
  ])("breaks the %s rule with one field changed", (rule, name, ...change) => {
    const real = inodeBytes(`odd/${name}`);
    expect([brokenRule(real), brokenRule(changed(real, ...change))]).toEqual([undefined, rule]);
  });
});

describe("an extent node", () => {
  const real = extentBlock("odd/twelve-extents");

  it("gives its extents and its block size", () => {
    expect(parseExtentNode(real)?.extents).toHaveLength(12);
    expect(blockSizeOfExtentBlock(real)).toBe(4096);
  });

  it("tells the longest written extent from the shortest unwritten one", () => {
    const last = (length: number) => parseExtentNode(changed(real, 12 * 12 + 4, 2, length))?.extents.at(-1);
    expect(last(32768)).toMatchObject({ length: 32768, unwritten: false });
    expect(last(32769)).toMatchObject({ length: 1, unwritten: true });
  });

  it.each<Change>([
    ["a wrong magic number", 0, 2, 0xf30b],
    ["more extents than room", 4, 2, 11],
    ["more room than the block has", 4, 2, 341],
    ["too great a depth", 6, 2, 6],
    ["an empty extent", 16, 2, 0],
    ["an extent at block 0", 20, 4, 0],
    ["extents that overlap", 24, 4, 0],
  ])("is refused with %s", (_, ...change) => expect(parseExtentNode(changed(real, ...change))).toBeNull());
});

describe("a directory block", () => {
  const real = firstBlock("odd/default-acl");

  it("gives itself, its parent, its entries and its size", () => {
    expect(parseDirectoryBlock(real)).toEqual({
      self: truthOf("odd/default-acl").inode,
      parent: truthOf("odd").inode,
      entries: [{ name: "inherits.txt", type: "file", inode: truthOf("odd/default-acl/inherits.txt").inode }],
    });
    expect(chainSizes(real)).toBe(4096);
  });

  it("skips an unused entry", () => expect(parseDirectoryBlock(changed(real, 24, 4, 0))?.entries).toEqual([]));

  it("is told from the root of a hash tree", () => {
    expect([hashIndexOffset(real), hashIndexOffset(firstBlock("odd/hashed"))]).toEqual([0, 0x20]);
  });

  it.each<Change>([
    ["a record of no length", 28, 2, 0],
    ["a record off the grid", 28, 2, 4058],
    ["a record past the end", 28, 2, 4076],
    ["a name longer than its record", 18, 1, 5],
    ["an empty name", 30, 1, 0],
    ["an unknown type", 31, 1, 8],
  ])("is refused with %s", (_, ...change) => expect(parseDirectoryBlock(changed(real, ...change))).toBeNull());
});

describe("extended attributes", () => {
  const inode = inodeBytes("odd/xattr-in-inode.txt");
  const external = block(new Inode(inodeBytes("odd/xattr-in-block.txt")).xattrBlock);

  it("are read from an inode and from a block", () => {
    expect(parseInodeXattrs(new Inode(inode))).toMatchObject([{ name: "user.note", value: Buffer.from("small") }]);
    const value = Buffer.from(truthOf("odd/xattr-in-block.txt").xattrs["user.essay"]!, "base64");
    expect(parseXattrBlock(external)).toMatchObject([{ name: "user.essay", value }]);
  });

  it("are refused with a wrong magic number, or a value outside their block", () => {
    expect(parseInodeXattrs(new Inode(changed(inode, 0xa0, 4, 0)))).toEqual([]);
    expect(parseXattrBlock(changed(external, 0, 4, 0))).toBeNull();
    expect(parseXattrBlock(changed(external, 34, 2, 4000))).toEqual([]);
  });

  it("hold an ACL, which expands to what getxattr gives", () => {
    const { value } = parseInodeXattrs(new Inode(inodeBytes("odd/acl.txt")))[0]!;
    expect(expandAcl(value)).toEqual(Buffer.from(truthOf("odd/acl.txt").xattrs["system.posix_acl_access"]!, "base64"));
    expect([expandAcl(changed(value, 0, 4, 2)), expandAcl(value.subarray(0, -1))]).toEqual([null, null]);
  });
});

describe("a journal descriptor", () => {
  // The first transaction spans a gap in the journal, and the last lies in one piece.
  const { number, bytes } = journalBlocks(1).at(-1)!;

  it("has a tag for each block up to the commit, with that block's checksum", () => {
    const descriptor = parseDescriptor(bytes)[0]!;
    const { sequence } = parseJournalHeader(bytes)!;
    expect(parseJournalHeader(block(number + descriptor.tags.length + 1))?.sequence).toBe(sequence);
    const last = descriptor.tags.at(-1)!;
    const logged = block(number + descriptor.tags.length);
    expect(tagChecksumHolds(descriptor, last, sequence, logged)).toBe(true);
    expect(tagChecksumHolds(descriptor, last, sequence + 1, logged)).toBe(false);
  });

  it("is refused with an unknown type or unknown flags", () => {
    expect(parseJournalHeader(changed(bytes, 7, 1, 6))).toBeNull();
    expect(parseDescriptor(changed(bytes, 19, 1, 0x10))).toEqual([]);
  });
});
