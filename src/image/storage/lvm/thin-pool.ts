import { u64 } from "../../../format/bytes.js";
import type { SegmentDefinition } from "../../../format/storage/lvm-group.js";
import {
  chunksInUse,
  lookUp,
  parseThinNode,
  parseThinSuperblock,
  THIN_BLOCK_SIZE,
} from "../../../format/storage/thin-metadata.js";
import { type Range, RangeSet } from "../../../util/ranges.js";
import { peek } from "../../source.js";
import { JoinedVolume, rangesOf } from "../joined-volume.js";
import type { Below } from "../layer-source.js";
import type { ThinMapping, VolumeSegment } from "../layout-types.js";

/** In a pool that is more broken up than this, the free chunks are not searched. */
const MAX_RANGES = 4096;

export interface ThinPool {
  /** The addresses of the chunks that its volumes have, and of those that can hold what deleted ones left. */
  used: Range[];
  free: Range[];
  /** Null if the pool does not know the volume. */
  mappingOf(name: string, segment: SegmentDefinition): ThinMapping | null;
}

/** Null if its metadata cannot be read. */
export function openThinPool(below: Below, data: VolumeSegment[], metadata: VolumeSegment[]): ThinPool | null {
  if (data.length === 0 || metadata.length === 0) return null;
  const [chunks, blocks] = [new JoinedVolume(below, data), new JoinedVolume(below, metadata)];
  const read = (block: number): Uint8Array => peek(blocks, block * THIN_BLOCK_SIZE, THIN_BLOCK_SIZE);
  const superblock = parseThinSuperblock(read(0));
  if (!superblock) return null;
  const { chunkSize, volumesRoot } = superblock;
  const count = Math.floor(chunks.size / chunkSize);
  const used = new RangeSet(chunksInUse(read, superblock, count, MAX_RANGES) ?? [{ start: 0, end: count }]);
  const addressesOf = ({ start, end }: Range): Range[] => rangesOf(chunks.parts(start * chunkSize, end * chunkSize));
  return {
    used: used.ranges.flatMap(addressesOf),
    free: used.gaps(0, count).flatMap(addressesOf),
    mappingOf(name, { length: size, thin: { id, hasExternalOrigin } }) {
      const { value } = lookUp((block) => parseThinNode(read(block), block), volumesRoot, id);
      return typeof value === "string"
        ? null
        : { kind: "thin", name, size, data, metadata, chunkSize, root: u64(value, 0), hasExternalOrigin };
    },
  };
}
