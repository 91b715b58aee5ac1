import { hasText, latin1, u16be, u32be, u64be } from "../bytes.js";
import type { Device, Footprint } from "./foreign.js";
import { expectSound, footprint, isPowerOfTwo, KIB, SECTOR, Tally } from "./tally.js";

/** mkfs.xfs zeroes this much at each end, to remove other formats' signatures. */
const WIPED = 128 * KIB;
/** Each group starts with a superblock, the AGF, the AGI and the AGFL. */
const HEADER_SECTORS = 4;
/** Past any of these three, the allocation records are not believed. */
const MAX_GROUPS = 65536;
const MAX_LEVELS = 9;
const MAX_TREE_BLOCKS = 2 ** 18;
/** The trees that take their blocks from the AGFL and give them back. */
const FREE_LIST_USERS = /^(AB[T3][BC]|RMB3)$/;

interface Volume {
  device: Device;
  blockSize: number;
  sectorSize: number;
  /** Version 5 has longer headers. */
  checksummed: boolean;
  visited: Set<number>;
}

/**
 * The footprint of an XFS volume.
 * All that is not free was written (tree roots, the log, inode chunks, data), bar the AGFL's reserve.
 * The blocks of deleted files are not seen.
 */
export function readXfs(device: Device): Footprint | null {
  const sb = device.bytes(0, SECTOR);
  if (!hasText(sb, 0, "XFSB")) return null;
  return footprint("XFS", device, ({ written, perhapsWiped }) => {
    written.add(0, HEADER_SECTORS * SECTOR);
    perhapsWiped.add(0, WIPED);
    // The tool rounds the device's size down before it counts back.
    perhapsWiped.add(device.size - WIPED - 4 * KIB, WIPED + 4 * KIB);
    const blockSize = u32be(sb, 4);
    const sectorSize = u16be(sb, 102);
    const groupSize = u32be(sb, 84) * blockSize;
    expectSound(isPowerOfTwo(blockSize, SECTOR, 64 * KIB) && isPowerOfTwo(sectorSize, SECTOR, blockSize));
    const volumeSize = u64be(sb, 8) * blockSize;
    const end = Math.min(volumeSize, device.size);
    expectSound(end > 0 && groupSize > 0 && end / groupSize <= MAX_GROUPS);
    perhapsWiped.add(volumeSize - WIPED, WIPED);

    const checksummed = (u16be(sb, 100) & 15) === 5;
    const volume = { device, blockSize, sectorSize, checksummed, visited: new Set<number>() };
    for (let start = 0; start < end; start += groupSize) {
      const group = new Tally(end);
      group.add(start, groupSize);
      written.addExcept(group, unwritten(volume, start));
    }
  });
}

function unwritten(volume: Volume, group: number): Tally {
  const { device, blockSize, sectorSize, checksummed } = volume;
  const agf = device.bytes(group + sectorSize, sectorSize);
  expectSound(hasText(agf, 0, "XAGF") && u32be(agf, 28) <= MAX_LEVELS);
  const spare = new Tally(device.size);
  const headers = HEADER_SECTORS * sectorSize;
  spare.add(group + headers, blockSize - headers);
  addFreeSpace(volume, group, u32be(agf, 16), u32be(agf, 28) - 1, spare);

  const list = device.bytes(group + 3 * sectorSize, sectorSize).subarray(checksummed ? 36 : 0);
  const slots = list.length / 4;
  expectSound(u32be(agf, 48) <= slots);
  for (let index = 0; index < u32be(agf, 48); index++) {
    const position = group + u32be(list, ((u32be(agf, 40) + index) % slots) * 4) * blockSize;
    if (!FREE_LIST_USERS.test(latin1(device.bytes(position, 4)))) spare.add(position, blockSize);
  }
  return spare;
}

/** Walks the tree of free extents that is ordered by block. */
function addFreeSpace(volume: Volume, group: number, block: number, level: number, free: Tally): void {
  const { device, blockSize, checksummed, visited } = volume;
  const position = group + block * blockSize;
  expectSound(!visited.has(position) && visited.size < MAX_TREE_BLOCKS);
  visited.add(position);
  const node = device.bytes(position, blockSize);
  const header = checksummed ? 56 : 16;
  const capacity = Math.floor((blockSize - header) / (level === 0 ? 8 : 12));
  const count = u16be(node, 6);
  expectSound(hasText(node, 0, checksummed ? "AB3B" : "ABTB") && u16be(node, 4) === level && count <= capacity);
  for (let index = 0; index < count; index++) {
    const at = header + index * 8;
    if (level === 0) free.add(group + u32be(node, at) * blockSize, u32be(node, at + 4) * blockSize);
    else addFreeSpace(volume, group, u32be(node, header + capacity * 8 + index * 4), level - 1, free);
  }
}
