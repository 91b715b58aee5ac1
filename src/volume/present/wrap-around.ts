import { latin1 } from "../../format/bytes.js";
import { SUPERBLOCK_SIZE } from "../../format/ext/superblock.js";
import { groupBy } from "../../util/collections.js";
import { Evidence } from "../evidence.js";
import { copyAt } from "../placement/superblocks.js";

// A counterfeit card claims more room than it has. Its addresses wrap round, so its image repeats itself.

const SUPERBLOCKS_TO_COMPARE = 256;
const FINDINGS_TO_TEST = 64;
const SECTOR = 512;

/** The distances between superblocks that are the same byte for byte and would overlap as volumes, shortest first. */
function distancesOf(evidence: Evidence): number[] {
  const addresses = [...evidence.findings.superblocks.address.subarray(0, SUPERBLOCKS_TO_COMPARE)];
  const alike = groupBy(addresses, (address) => latin1(evidence.reader.bytes(address, SUPERBLOCK_SIZE)));
  const distances = [...alike.values()].flatMap(([first, second]) => {
    const geometry = second === undefined ? undefined : copyAt(evidence, first!)?.geometry;
    return geometry && second! - first! < geometry.blockCount * geometry.blockSize ? second! - first! : [];
  });
  return [...new Set(distances)].sort((a, b) => a - b);
}

/** The number of bytes after which the whole image repeats itself, or null. */
export function periodOf(evidence: Evidence): number | null {
  const { findings, reader } = evidence;
  const { size } = reader.image;
  const spread = ({ address }: { address: ArrayLike<number> }): number[] =>
    Array.from(
      { length: FINDINGS_TO_TEST },
      (_, step) => address[Math.floor((step * address.length) / FINDINGS_TO_TEST)] ?? size,
    );
  const tested = (): number[] =>
    [findings.superblocks, findings.inodes, findings.directories].flatMap(spread).filter((address) => address < size);
  const repeats = (address: number, distance: number): boolean =>
    [address - distance, address + distance].every(
      (other) =>
        !reader.image.holds(other, SECTOR) || reader.bytes(address, SECTOR).equals(reader.bytes(other, SECTOR)),
    );
  return distancesOf(evidence).find((distance) => tested().every((address) => repeats(address, distance))) ?? null;
}
