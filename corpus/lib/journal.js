// The journal as debugfs reads it.
import { readFileSync, writeFileSync } from "node:fs";
import { debugfs, numbersIn } from "./disk.js";
import { readGeometry } from "./truth.js";

export const JOURNAL_MAGIC = Buffer.from("c03b3998", "hex");

/** The transactions that await replay. */
export function readTransactions(image) {
  const bySequence = new Map();
  let current;
  for (const line of debugfs(image, ["logdump -a"])[0].split("\n")) {
    const [, sequence, type] = line.match(/^Found expected sequence (\d+), type (\d)/) ?? [];
    if (sequence) {
      current = bySequence.get(sequence) ?? { sequence: Number(sequence), committed: false, blocks: [], revoked: [] };
      current.committed ||= type === "2";
      bySequence.set(sequence, current);
    }
    if (/^ +FS block \d+ logged/.test(line)) current.blocks.push(numbersIn(line)[0]);
    if (/^ +Revoke FS block/.test(line)) current.revoked.push(numbersIn(line)[0]);
  }
  return [...bySequence.values()];
}

export function zeroLastCommit(image) {
  const { blockSize } = readGeometry(image);
  const [, place] = [...debugfs(image, ["logdump"])[0].matchAll(/\(commit block\) at block (\d+)/g)].at(-1);
  const [block] = numbersIn(debugfs(image, [`bmap <8> ${place}`])[0]);
  writeFileSync(image, readFileSync(image).fill(0, block * blockSize, (block + 1) * blockSize));
}

/** Whether a newer transaction lies before an older one. */
export function hasWrapped(image) {
  const { blockSize } = readGeometry(image);
  const bytes = readFileSync(image);
  const sequences = numbersIn(debugfs(image, ["blocks <8>"])[0])
    .map((block) => bytes.subarray(block * blockSize))
    .filter((block) => JOURNAL_MAGIC.equals(block.subarray(0, 4)) && block.readUInt32BE(4) === 2)
    .map((block) => block.readUInt32BE(8));
  return sequences[0] > sequences.at(-1);
}
