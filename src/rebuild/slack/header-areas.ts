import { isZero, u32 } from "../../format/bytes.js";
import { descriptorsPerBlock, groupHeader, groupStart, hasSuperblock } from "../../format/ext/geometry.js";
import { SUPERBLOCK_OFFSET, SUPERBLOCK_SIZE } from "../../format/ext/superblock.js";
import { RangeSet } from "../../util/ranges.js";
import { addressOf } from "../../volume/evidence.js";
import type { Model } from "../../volume/geometry/model.js";
import type { History } from "../ext/history/history.js";
import type { Area } from "./area.js";

/** `s_reserved`, less its first word, which is left for the next field to be defined. The checksum follows. */
const SUPERBLOCK_PADDING = { start: 0x288, end: 0x3fc };
/** `bg_reserved`, and all that a descriptor has beyond 64 bytes. */
const DESCRIPTOR_PADDING = 0x3c;

/** The groups that start inside the image. A superblock can claim any number. */
export function groupsPresent({ evidence, volume }: History, { geometry, groups }: Model): number {
  return Math.min(groups, Math.ceil(evidence.bytesFrom(volume.offset) / volume.blockSize / geometry.blocksPerGroup));
}

function* descriptorAreas({ evidence, volume }: History, model: Model, block: number, index: number): Generator<Area> {
  const { descriptorSize } = model.geometry;
  const perBlock = descriptorsPerBlock(model.geometry);
  const used = Math.max(0, Math.min(perBlock, model.groups - index * perBlock)) * descriptorSize;
  const address = addressOf(volume, block);
  const bytes = evidence.block(volume, block);
  const kind = "descriptor-table";
  for (let at = 0; at < used; at += descriptorSize) {
    const [start, end] = [at + DESCRIPTOR_PADDING, at + descriptorSize];
    if (!isZero(bytes, start, end)) yield { kind, start: address + start, end: address + end };
  }
  yield { kind, start: address + used, end: address + volume.blockSize };
}

/** A reserved block is an indirect block of the resize inode, and lists its own backups. Resizing can copy it to them. */
function* reservedAreas({ evidence, volume }: History, block: number, backups: readonly number[]): Generator<Area> {
  const address = addressOf(volume, block);
  const bytes = evidence.block(volume, block);
  const listed = backups.flatMap((backup, index) =>
    u32(bytes, 4 * index) === backup ? { start: address + 4 * index, end: address + 4 * index + 4 } : [],
  );
  for (const gap of new RangeSet(listed).gaps(address, address + volume.blockSize))
    yield { kind: "reserved-descriptors", ...gap };
}

/** The boot area, and what is unused in the superblocks and descriptor blocks at the start of each group. */
export function* headerAreas(history: History): Generator<Area> {
  const { volume, evidence } = history;
  const { model, offset, blockSize } = volume;
  yield { kind: "boot-area", start: offset, end: offset + SUPERBLOCK_OFFSET };
  if (!model) return;
  const { geometry, sources } = model;
  const perBlock = descriptorsPerBlock(geometry);
  const limit = offset + evidence.bytesFrom(offset);
  const primary = groupHeader(geometry, 0);
  const backupGroups: number[] = [];
  // Only sparse backups go with a resize inode, and their groups are powers of 3, 5 and 7.
  for (const base of [3, 5, 7]) for (let group = base; group < model.groups; group *= base) backupGroups.push(group);
  const listed = (typeof geometry.backups === "string" ? [1, ...backupGroups] : [...geometry.backups])
    .filter((group) => group < model.groups && hasSuperblock(geometry, group))
    .sort((a, b) => a - b);

  for (let group = 0; group < groupsPresent(history, model); group++) {
    const { start, superblock, descriptors, reserved } = groupHeader(geometry, group);
    if (superblock) {
      const at = group === 0 ? offset + SUPERBLOCK_OFFSET : addressOf(volume, groupStart(geometry, group));
      yield { kind: "superblock", start: at + SUPERBLOCK_PADDING.start, end: at + SUPERBLOCK_PADDING.end };
      yield { kind: "superblock", start: at + SUPERBLOCK_SIZE, end: addressOf(volume, start) + blockSize };
    }
    // With a guessed size of descriptor, real descriptors could be taken for what follows them.
    if (sources.descriptorSize === "assumed") continue;
    const metaGroup = Math.floor(group / perBlock);
    const first = metaGroup >= (geometry.firstMetaGroup ?? Infinity) ? metaGroup : 0;
    for (let index = 0; index < descriptors + reserved; index++) {
      const block = start + superblock + index;
      if (addressOf(volume, block) >= limit) break;
      if (index < descriptors) yield* descriptorAreas(history, model, block, first + index);
      else if (!isZero(evidence.block(volume, block))) {
        const backups = listed.map((other) => primary.start + 1 + index + other * geometry.blocksPerGroup);
        yield* reservedAreas(history, block, backups);
      }
    }
  }
}
