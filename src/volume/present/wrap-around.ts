import { latin1 } from "../../format/bytes.js";
import { SUPERBLOCK_SIZE } from "../../format/ext/superblock.js";
import { findingFrom, type Findings } from "../../scan/findings.js";
import { groupBy, sample } from "../../util/collections.js";
import { Evidence } from "../evidence.js";
import { copyAt } from "../placement/superblocks.js";

// A counterfeit card claims more room than it has. Its addresses wrap round, so its image repeats itself.

const SUPERBLOCKS_TO_COMPARE = 256;
const FINDINGS_TO_TEST = 64;
const SECTOR = 512;

/** The distances between superblocks that are the same byte for byte and would overlap as volumes, shortest first. */
function distancesOf(evidence: Evidence, addresses: readonly number[]): number[] {
  const alike = groupBy(addresses, (address) => latin1(evidence.reader.bytes(address, SUPERBLOCK_SIZE)));
  const distances = [...alike.values()].flatMap(([first, second]) => {
    const geometry = second === undefined ? undefined : copyAt(evidence, first!)?.geometry;
    return geometry && second! - first! < geometry.blockCount * geometry.blockSize ? second! - first! : [];
  });
  return [...new Set(distances)].sort((a, b) => a - b);
}

/** The number of bytes after which the first disk repeats itself, or null. What is read through a layer says nothing of it. */
export function periodOf(evidence: Evidence): number | null {
  const { findings, reader } = evidence;
  const { end } = reader.image.boundsAt(0);
  const onDisk = (found: Findings["superblocks"]): ArrayLike<number> =>
    found.address.subarray(0, findingFrom(found, end));
  const tested = [findings.superblocks, findings.inodes, findings.directories].flatMap((found) =>
    sample(onDisk(found), FINDINGS_TO_TEST),
  );
  const repeats = (address: number, distance: number): boolean =>
    [address - distance, address + distance].every(
      (other) =>
        !reader.image.holds(other, SECTOR) || reader.bytes(address, SECTOR).equals(reader.bytes(other, SECTOR)),
    );
  const distances = distancesOf(evidence, Array.from(onDisk(findings.superblocks)).slice(0, SUPERBLOCKS_TO_COMPARE));
  return distances.find((distance) => tested.every((address) => repeats(address, distance))) ?? null;
}
