// Each parser on its own, without the checks that the scan makes first.
import { expandAcl } from "../../../dist/src/format/acl.js";
import { readBlockMap } from "../../../dist/src/format/ext/block-map.js";
import { entriesAmidDamage, slackEntries } from "../../../dist/src/format/ext/directory-slack.js";
import * as directory from "../../../dist/src/format/ext/directory.js";
import * as extent from "../../../dist/src/format/ext/extent.js";
import { parseGroupDescriptor } from "../../../dist/src/format/ext/group-descriptor.js";
import { listedPointers, parsePointers } from "../../../dist/src/format/ext/indirect.js";
import { inodeResidue } from "../../../dist/src/format/ext/inode-checksum.js";
import { Inode } from "../../../dist/src/format/ext/inode.js";
import * as journal from "../../../dist/src/format/ext/journal/blocks.js";
import * as fast from "../../../dist/src/format/ext/journal/fast-commit.js";
import { blockRuns, parseEntries, Stat } from "../../../dist/src/format/reiserfs/items.js";
import { homesOf, parseDescription } from "../../../dist/src/format/reiserfs/journal.js";
import { parseInternal, parseLeaf } from "../../../dist/src/format/reiserfs/nodes.js";
import * as reiser from "../../../dist/src/format/reiserfs/superblock.js";
import { parseSuperblock } from "../../../dist/src/format/ext/superblock.js";
import { parseInodeXattrs, parseXattrBlock } from "../../../dist/src/format/ext/xattr.js";
import { loadDisk } from "../corpus.js";
import { mutate } from "../mutate.js";

const SPOTS_IN_A_CASE = 30;

const PARSERS = [
  ...[entriesAmidDamage, slackEntries, directory.chainSizes, directory.parseDirectoryBlock],
  ...[directory.ownerOfDirectoryBlock, extent.parseExtentNode, extent.ownerOfExtentBlock],
  ...[parseSuperblock, parseGroupDescriptor, listedPointers, parsePointers],
  ...[journal.parseDescriptor, journal.parseRevoked, journal.parseJournalHeader, journal.commitTime],
  ...[journal.seedOfJournalBlock, fast.parseFastRecords, parseInternal, reiser.parseSuperblock],
  (block) => fast.readFastCommits([{ address: 0, block }], fast.headSequence(block) ?? 0),
  (block) => parseXattrBlock(block)?.map(({ value }) => value && expandAcl(value)),
  (block) => parseDescription(block) && homesOf(block, block),
  (leaf) =>
    parseLeaf(leaf)?.map((item) => [
      Stat.parse(leaf, item),
      item.type === "directory" && parseEntries(leaf, item),
      [...blockRuns(leaf.subarray(item.at, item.at + item.length))],
    ]),
];

function run({ disk, spots, blockSize }, random) {
  const kind = random.pick([...new Set(spots.map((spot) => spot.kind))]);
  const kin = spots.filter((spot) => spot.kind === kind);
  for (let count = 0; count < SPOTS_IN_A_CASE; count++) {
    const spot = random.pick(kin);
    const changed = mutate(random, disk, [spot]);
    const bytes = changed.bytes(spot.at, spot.length);
    const block = changed.bytes(spot.at - (spot.at % blockSize), blockSize);
    for (const input of [bytes, block, bytes.subarray(0, random.below(bytes.length))])
      for (const parse of PARSERS) parse(input);
    if (!kind.startsWith("inode")) continue;
    const inode = new Inode(bytes);
    const find = (number, parse) => parse(changed.bytes(number * blockSize, blockSize));
    readBlockMap(inode, { blockSize, blockLimit: 2 ** 32, find });
    for (const parse of [inodeResidue, parseInodeXattrs, directory.parseInlineDirectory]) parse(inode, 12);
  }
}

export const structures = {
  samples: () => ["features", "mixed-maps", "fast-commit", "reiserfs-dirty"],
  load: loadDisk,
  run,
};
