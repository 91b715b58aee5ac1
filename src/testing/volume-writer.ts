import { createHash } from "node:crypto";
import type { Geometry } from "../format/ext/geometry.js";
import { Allocator } from "./allocator.js";
import { chain } from "./checksum.js";
import { encodeInode, type InodeRecord, sealInode } from "./inode-record.js";

export interface Settings {
  checksums: boolean;
  extents: boolean;
  fragment: number;
  seed: number;
  time: number;
}

/** A volume while it is being written. */
export class VolumeWriter {
  readonly bytes: Buffer;
  readonly allocator: Allocator;
  readonly uuid: Buffer;
  /** What every checksum but the superblock's starts from. Null without metadata_csum. */
  readonly checksumSeed: number | null;

  constructor(
    readonly geometry: Geometry,
    readonly settings: Settings,
  ) {
    this.allocator = new Allocator(geometry);
    this.bytes = Buffer.alloc(geometry.blockCount * geometry.blockSize);
    this.uuid = this.draw("uuid").subarray(0, 16);
    this.checksumSeed = settings.checksums ? chain(0xffffffff, this.uuid) : null;
  }

  block(number: number): Buffer {
    const { blockSize } = this.geometry;
    return this.bytes.subarray(number * blockSize, (number + 1) * blockSize);
  }

  inodeAddress(inode: number): number {
    const { blockSize, inodeSize, inodesPerGroup } = this.geometry;
    return this.allocator.groupOf(inode).inodeTable * blockSize + ((inode - 1) % inodesPerGroup) * inodeSize;
  }

  /** What the checksums of an inode and of the blocks that it owns start from. */
  ownerSeed(inode: number): number | null {
    return this.checksumSeed === null ? null : chain(this.checksumSeed, inode, this.generationOf(inode));
  }

  writeInode(inode: number, record: Omit<InodeRecord, "generation" | "time">): void {
    const complete = { ...record, generation: this.generationOf(inode), time: this.settings.time };
    const bytes = encodeInode(complete, this.geometry.inodeSize);
    const seed = this.ownerSeed(inode);
    if (seed !== null) sealInode(bytes, seed);
    this.bytes.set(bytes, this.inodeAddress(inode));
  }

  /** mkfs leaves 0 in the inodes that it makes, up to lost+found. The kernel draws one at random. */
  private generationOf(inode: number): number {
    return inode <= 11 ? 0 : this.draw(`generation ${inode}`).readUInt32LE();
  }

  private draw(purpose: string): Buffer {
    return createHash("sha256").update(`${this.settings.seed} ${purpose}`).digest();
  }
}
