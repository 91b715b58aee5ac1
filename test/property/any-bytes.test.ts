import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { expandAcl } from "../../src/format/acl.js";
import { readBlockMap } from "../../src/format/ext/block-map.js";
import { chainSizes, ownerOfDirectoryBlock, parseDirectoryBlock } from "../../src/format/ext/directory.js";
import { ownerOfExtentBlock, parseExtentNode } from "../../src/format/ext/extent.js";
import { descriptorChecksumHolds, parseGroupDescriptor } from "../../src/format/ext/group-descriptor.js";
import { inodeResidue } from "../../src/format/ext/inode-checksum.js";
import { Inode } from "../../src/format/ext/inode.js";
import * as journal from "../../src/format/ext/journal/blocks.js";
import { decodeName, encodeName } from "../../src/format/name.js";
import { parseSuperblock } from "../../src/format/ext/superblock.js";
import { inlineParts, parseXattrBlock } from "../../src/format/ext/xattr.js";
import { INODE_RULES } from "../../src/scan/inode-rules.js";
import { buildVolume } from "../../src/testing/index.js";
import { recover, sha256 } from "../support/recover.js";
import { block, extentBlock, firstBlock, healthy, inodeBytes, journalBlocks } from "../support/builders/specimens.js";
import { sampleFiles } from "../support/builders/volumes.js";

/** In the first two bytes of an inode. Without them, only root could read and remove what a test recovers. */
const OWNER_BITS = [0xc0, 0x01];

const byte = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255));

/** Noise fails a parser's first check, so real structures with a few bytes changed go much deeper. */
function near(...specimens: Uint8Array[]): fc.Arbitrary<Uint8Array> {
  const edits = fc.array(fc.tuple(fc.oneof(fc.nat(63), fc.nat(255), fc.nat(4095)), byte), { maxLength: 12 });
  const cut = fc.option(fc.nat(300), { nil: undefined, freq: 2 });
  const mutated = fc.tuple(fc.constantFrom(...specimens), edits, cut).map(([specimen, edits, length]) => {
    const bytes = Uint8Array.from(specimen);
    for (const [at, value] of edits) bytes[at % bytes.length] = value;
    return bytes.subarray(0, length);
  });
  return fc.oneof({ weight: 4, arbitrary: mutated }, fc.uint8Array({ maxLength: 300, size: "max" }));
}

const inodes = near(
  ...["acl.txt", "twelve-extents", "links/short", "fifo", "hashed"].map((name) => inodeBytes(`odd/${name}`)),
);
const extentBlocks = near(extentBlock("odd/twelve-extents"));

const PARSERS: [string, fc.Arbitrary<Uint8Array>, ((bytes: Uint8Array) => unknown)[]][] = [
  ["superblock", near(healthy.start.subarray(1024, 2048)), [parseSuperblock]],
  [
    "group descriptor",
    near(healthy.start.subarray(4096, 4160)),
    [parseGroupDescriptor, (bytes) => descriptorChecksumHolds(bytes, 1, 1)],
  ],
  [
    "directory",
    near(firstBlock("odd"), firstBlock("odd/hashed")),
    [parseDirectoryBlock, chainSizes, ownerOfDirectoryBlock],
  ],
  ["extent", extentBlocks, [parseExtentNode, ownerOfExtentBlock]],
  ["xattr", near(block(new Inode(inodeBytes("odd/xattr-in-both.txt")).xattrBlock)), [parseXattrBlock]],
  ["ACL", near(Buffer.from("010000000100060002000600d204000004000400", "hex")), [expandAcl]],
  [
    "journal",
    near(journalBlocks(1)[0]!.bytes, journalBlocks(2)[0]!.bytes),
    [journal.parseDescriptor, journal.seedOfJournalBlock, journal.commitTime, journal.parseRevoked],
  ],
  [
    "inode",
    inodes,
    [inodeResidue, inlineParts, ...INODE_RULES.map(({ accepts }) => accepts)].map(
      (use) => (bytes) => use(new Inode(bytes)),
    ),
  ],
];

it.each(PARSERS)("the %s parsers neither throw nor change their input", (_, inputs, parsers) => {
  const property = fc.property(inputs, (bytes) => {
    const before = Buffer.from(bytes);
    for (const parse of parsers) parse(bytes);
    return before.equals(bytes);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

it("ends the walk of a map in which every block is the same", () => {
  const property = fc.property(inodes, extentBlocks, (inode, everyBlock) => {
    const map = readBlockMap(new Inode(inode), {
      blockSize: 4096,
      blockLimit: 2 ** 32,
      find: (_, parse) => parse(everyBlock),
    });
    return map.extents.every(({ length }) => length > 0);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it("shows any name in a form that gives its bytes back", () => {
  const pieces = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.string({ unit: "binary" }).map((text) => Buffer.from(text)),
  );
  const names = fc.array(pieces).map((parts) => Buffer.concat(parts).toString("latin1"));
  fc.assert(
    fc.property(names, (name) => encodeName(decodeName(name)) === name),
    { seed: 1, numRuns: 1000 },
  );
});

it.each([true, false])(
  "finishes a volume with any damage to its inodes and folders, with checksums: %s",
  async (checksums) => {
    const files = sampleFiles("folder", 3, 4);
    const volume = buildVolume({ files, checksums, extents: checksums, superblocks: false, fragment: 1 });
    const targets = [volume.root, ...volume.entries].flatMap(({ type, inodeAddress, ranges }) =>
      type === "directory" ? [inodeAddress, ranges[0]!.offset] : [inodeAddress],
    );
    const genuine = Object.values(files).map(sha256);
    // Not the high half of a size: gigabytes of holes are slow to hash.
    const edit = fc.tuple(
      fc.constantFrom(...targets),
      fc.nat(0x6b).filter((at) => at !== 7),
      byte,
    );
    const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 10 }), async (edits) => {
      const bytes = Uint8Array.from(volume.bytes);
      for (const [target, at, value] of edits) bytes[target + at] = value | (OWNER_BITS[at] ?? 0);
      const { output } = await recover(bytes);
      expect(output.files.length).toBeGreaterThan(0);
      // Only a checksum can show that a plausible inode was changed.
      for (const line of output.files.filter(({ verdict }) => checksums && verdict === "intact")) {
        expect(genuine, line.path).toContain(sha256(readFileSync(output.place(line))));
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 50 });
  },
);
