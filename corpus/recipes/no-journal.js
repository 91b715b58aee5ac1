import { readFileSync } from "node:fs";
import { Deletions } from "../lib/deletions.js";
import { createVolume, debugfs, KIB, MIB, withMount } from "../lib/disk.js";
import { writeStriped, writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "No journal: a deleted file that only the extent index left in its inode leads to.";

const BLOCK = 4 * KIB;
const STRIPES = 12;

function expectLeafBehind(image, inode) {
  const [, block, offset] = debugfs(image, [`imap <${inode}>`])[0].match(/located at block (\d+), offset (0x\w+)/);
  const bytes = readFileSync(image);
  const leaf = bytes.subarray(bytes.readUInt32LE(block * BLOCK + Number(offset) + 0x38) * BLOCK);
  if (leaf.readUInt16LE(0) !== 0xf30a || leaf.readUInt16LE(2) !== STRIPES) {
    throw new Error("The deleted inode does not lead to a whole leaf.");
  }
}

export function make(image) {
  createVolume(image, 16 * MIB, ["-b", String(BLOCK), "-O", "^has_journal"]);
  const deletions = new Deletions(image);
  const { inode } = withMount(image, (root) => {
    writeTree(root, "kept", 1);
    writeStriped(root, "kept-01/fragmented", { stripes: STRIPES, blockSize: BLOCK });
    return deletions.remove(root, "kept-01/fragmented");
  });
  expectLeafBehind(image, inode);
  return [{ ...recordVolume(image), deleted: deletions.truth(image) }];
}
