import { hasText, u32, u64, u8 } from "../bytes.js";
import { BtrfsTrees, type Item, leafItems } from "./btrfs-trees.js";
import type { Device, Footprint } from "./foreign.js";
import { expectSound, footprint, KIB, MIB, type Tally } from "./tally.js";

const MAGIC = "_BHRfS_M";
const SUPERBLOCKS = [64 * KIB, 64 * MIB, 256 * KIB * MIB] as const;
const SUPERBLOCK_SIZE = 4 * KIB;
/** mkfs.btrfs zeroes this much at each end. */
const WIPED = 2 * MIB;
/** mkfs.btrfs builds its first trees in here, in chunks that it then removes. */
const SCAFFOLD = 16 * MIB;
/** Chunks fill from the front, so the search for freed blocks ends after this much without one. */
const MAX_GAP = 8 * MIB;
/** The search for freed blocks stops after this much in all. */
const MAX_SEARCH = 1024 * MIB;
const NODE_ALIGNMENT = 4 * KIB;

const EXTENT_TREE = 2;
const ROOT_ITEM = 132;
const EXTENT_ITEM = 168;
const METADATA_ITEM = 169;
const DATA_EXTENT = 1;

export function readBtrfs(device: Device): Footprint | null {
  const sb = device.bytes(SUPERBLOCKS[0], SUPERBLOCK_SIZE);
  if (!hasText(sb, 64, MAGIC)) return null;
  return footprint("btrfs", device, ({ written, perhapsWiped, perhapsUsed }) => {
    for (const position of SUPERBLOCKS) {
      if (hasText(device.bytes(position, SUPERBLOCK_SIZE), 64, MAGIC)) written.add(position, SUPERBLOCK_SIZE);
    }
    perhapsWiped.add(0, WIPED);
    for (const end of [device.size, u64(sb, 0xd1)]) perhapsWiped.add(end - WIPED, WIPED);

    const trees = new BtrfsTrees(device, sb);
    for (const { striped, copies, length } of trees.chunks) {
      if (striped) for (const start of copies) perhapsUsed.add(start, length);
    }
    addFreedBlocks(device, trees, written);
    let found = false;
    for (const { id, type, data } of trees.items(u64(sb, 0x50))) {
      if (id !== EXTENT_TREE || type !== ROOT_ITEM) continue;
      found = true;
      for (const item of trees.items(u64(data, 176))) addExtent(trees, item, written);
    }
    // After a crash, what was written since the last commit is known only to the log tree, which is not read.
    expectSound(found && u64(sb, 0x60) === 0);
  });
}

function addExtent(trees: BtrfsTrees, { id, type, offset }: Item, written: Tally): void {
  if (type !== EXTENT_ITEM && type !== METADATA_ITEM) return;
  const length = type === EXTENT_ITEM ? offset : trees.nodeSize;
  for (const position of trees.positions(id, length)) written.add(position, length);
}

/** Copy-on-write leaves old tree blocks that nothing points to, but they still carry the volume's UUID. */
function addFreedBlocks(device: Device, trees: BtrfsTrees, written: Tally): void {
  const areas = [{ length: SCAFFOLD, copies: [0] }, ...trees.chunks.filter(({ holdsTrees }) => holdsTrees)];
  let budget = MAX_SEARCH;
  for (const { length, copies } of areas) {
    for (const start of copies) {
      const end = Math.min(start + length, device.size);
      for (let piece = start, last = start; piece < end && piece - last <= MAX_GAP; piece += MIB) {
        if ((budget -= MIB) < 0) return;
        const bytes = device.bytes(piece, MIB + trees.nodeSize);
        for (let at = 0; at < Math.min(MIB, end - piece); at += NODE_ALIGNMENT) {
          if (!trees.isNode(bytes, at) || hasText(bytes, at + 64, MAGIC)) continue;
          last = piece + at;
          written.add(last, trees.nodeSize);
          addFormerData(trees, bytes.subarray(at, at + trees.nodeSize), written);
        }
      }
    }
  }
}

/** An old leaf of the extent tree tells where files lay that have since been deleted. */
function addFormerData(trees: BtrfsTrees, node: Uint8Array, written: Tally): void {
  if (u64(node, 88) !== EXTENT_TREE || u8(node, 100) !== 0) return;
  for (const item of leafItems(node)) if (u32(item.data, 16) & DATA_EXTENT) addExtent(trees, item, written);
}
