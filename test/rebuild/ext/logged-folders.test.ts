import { expect, it } from "vitest";
import { type BuiltVolume, buildVolume } from "../../../src/testing/index.js";
import { journalHeader } from "../../support/builders/floods.js";
import { bytesAt, deleteInode, entryOf, firstBlockOf, removeEntry } from "../../support/builders/volumes.js";
import { recover } from "../../support/recover.js";

const BLOCK = 1024;

/** Paths whose records, of 40 bytes and then of 32, put the start of one at byte 512 of their folder's block. */
const pathsIn = (folder: string) =>
  Array.from({ length: 20 }, (_, n) => `${folder}/${folder}${10 + n}`.padEnd(n === 0 ? 34 : 26, "x"));

/** Writes a transaction with copies of the blocks that hold some bytes. Returns the rest of the log. */
function logBlocks(volume: BuiltVolume, log: Buffer, sequence: number, offsets: number[]): Buffer {
  const homes = [...new Set(offsets.map((offset) => Math.floor(offset / BLOCK)))];
  journalHeader(log, 1, sequence);
  homes.forEach((home, n) => {
    bytesAt(volume, home * BLOCK, BLOCK).copy(log, (n + 1) * BLOCK);
    // The first tag has a UUID behind it. The flag 2 says that a tag shares it, and 8 marks the last.
    const tag = n === 0 ? 12 : 28 + 8 * n;
    log.writeUInt32BE(home, tag);
    log.writeUInt32BE((n > 0 ? 2 : 0) + (n === homes.length - 1 ? 8 : 0), tag + 4);
  });
  journalHeader(log.subarray((homes.length + 1) * BLOCK), 2, sequence);
  return log.subarray((homes.length + 2) * BLOCK);
}

it("reads no folder block across two neighbours in the journal, though their records line up", async () => {
  const [kept, gone] = [pathsIn("a"), pathsIn("b")];
  const files = Object.fromEntries([...kept, ...gone].map((path) => [path, `${path}\n`]));
  const volume = buildVolume({ files, checksums: false, superblocks: false });
  expect(firstBlockOf(volume, "b").readUInt32LE(512)).toBe(entryOf(volume, gone[15]!).inode);
  const [a, b] = [entryOf(volume, "a"), entryOf(volume, "b")];
  const changed = [b.ranges[0]!.offset, b.inodeAddress, ...gone.map((path) => entryOf(volume, path).inodeAddress)];
  const log = bytesAt(volume, volume.bytes.length - 32 * BLOCK, 32 * BLOCK);
  const rest = logBlocks(volume, log, 2, [a.ranges[0]!.offset, ...changed, a.inodeAddress]);
  for (const path of gone) {
    deleteInode(volume, path, true);
    removeEntry(volume, path);
  }
  logBlocks(volume, rest, 3, changed);

  const { output } = await recover(volume.bytes);
  expect(output.files.map(({ path }) => path).sort()).toEqual([...kept, ...gone]);
});
