import { hasDescriptionMagic, MAGIC_FIELD } from "../format/reiserfs/journal.js";
import { blockSizeOfNode, keyDigest, levelOf, parseInternal, parseLeaf } from "../format/reiserfs/nodes.js";
import { parseSuperblock, SUPERBLOCK_LENGTH } from "../format/reiserfs/superblock.js";
import type { FindingsBuilder } from "./findings.js";

const SECTOR = 512;

/** Records a sector that starts a superblock or a node of the tree, or ends a description block. */
export function recogniseReiserfs(found: FindingsBuilder, buffer: Buffer, at: number, address: number): void {
  const { reiserSuperblocks, reiserNodes, reiserDescriptions } = found.tables;
  if (parseSuperblock(buffer.subarray(at, at + SUPERBLOCK_LENGTH))) return reiserSuperblocks.push({ address });
  const blockSize = blockSizeOfNode(buffer.subarray(at));
  const node = buffer.subarray(at, at + (blockSize ?? 0));
  if (blockSize && (parseLeaf(node) ?? parseInternal(node))) {
    return reiserNodes.push({ address, blockSize, level: levelOf(node), digest: keyDigest(node) });
  }
  if (hasDescriptionMagic(buffer, at + SECTOR - MAGIC_FIELD)) return reiserDescriptions.push({ address });
  found.reject("reiserfs-block");
}
