import { groupBy } from "../../util/collections.js";
import { u16 } from "../bytes.js";
import { ownerSeed, rawCrc, rewindZeros, undoCrc } from "./checksum.js";
import type { Inode } from "./inode.js";

const LOW_HALF = 0x7c;
const HIGH_HALF = 0x82;

const scratches = new Map<number, Uint8Array>();

function hasHighHalf(inode: Inode): boolean {
  return inode.extraSize >= 4;
}

function storedChecksum(inode: Inode): number {
  return u16(inode.bytes, LOW_HALF) + (hasHighHalf(inode) ? u16(inode.bytes, HIGH_HALF) * 0x10000 : 0);
}

function withoutChecksum(inode: Inode): Uint8Array {
  const { length } = inode.bytes;
  if (!scratches.has(length)) scratches.set(length, new Uint8Array(length));
  const copy = scratches.get(length)!;
  copy.set(inode.bytes);
  copy[LOW_HALF] = copy[LOW_HALF + 1] = 0;
  if (hasHighHalf(inode)) copy[HIGH_HALF] = copy[HIGH_HALF + 1] = 0;
  return copy;
}

/** How many bits of checksum the inode seems to carry. One real checksum in 65,536 has a zero half. */
export function checksumBits(inode: Inode): 0 | 16 | 32 {
  if (storedChecksum(inode) === 0) return 0;
  if (hasHighHalf(inode)) return 32;
  // The Hurd keeps a file's author there, who is its owner unless someone says otherwise.
  return storedChecksum(inode) === inode.uid ? 0 : 16;
}

/** The volume's seed XOR the inode's number, given all 32 bits and exactly the inode's bytes. Else noise. */
export function inodeResidue(inode: Inode): number {
  const owner = undoCrc(storedChecksum(inode), withoutChecksum(inode));
  return rewindZeros(rewindZeros(owner, 4) ^ inode.generation, 4);
}

/** The volume's seed, from the seed that one of an inode's blocks undoes to. */
export function volumeSeedOf(owner: number, inodeNumber: number, generation: number): number {
  return (rewindZeros(rewindZeros(owner, 4) ^ generation, 4) ^ inodeNumber) >>> 0;
}

export function inodeChecksumHolds(inode: Inode, volumeSeed: number, inodeNumber: number): boolean {
  const computed = rawCrc(ownerSeed(volumeSeed, inodeNumber, inode.generation), withoutChecksum(inode));
  return storedChecksum(inode) === (hasHighHalf(inode) ? computed : computed & 0xffff);
}

/** For inodes with no high half: a function that gives those of `numbers` under which an inode's 16 bits of checksum hold. */
export function numberSolver(
  volumeSeed: number,
  inodeSize: number,
  numbers: Iterable<number>,
): (inode: Inode) => number[] {
  // A CRC is linear, so a number changes the checksum by the same bits whatever the inode holds.
  const zeros = new Uint8Array(inodeSize);
  const byEffect = groupBy(numbers, (number) => rawCrc(ownerSeed(0, number, 0), zeros) & 0xffff);
  return (inode) => {
    const unnumbered = rawCrc(ownerSeed(volumeSeed, 0, inode.generation), withoutChecksum(inode));
    return byEffect.get((unnumbered ^ storedChecksum(inode)) & 0xffff) ?? [];
  };
}
