import { encodeDirectory, type Listing } from "./directory-blocks.js";
import { extentsOf, type NewBlock, writeExtentTree } from "./extent-tree.js";
import type { Folder, Leaf, TreeNode } from "./file-tree.js";
import { writeIndirectBlocks } from "./indirect-blocks.js";
import { MAP_BYTES, MODES } from "./inode-record.js";
import type { VolumeWriter } from "./volume-writer.js";

/** Where the builder put one name's inode and data, so that a test can find or damage them. */
export interface BuiltEntry {
  /** Relative to the root. */
  path: string;
  type: "file" | "directory" | "symlink";
  inode: number;
  /** A byte offset in the volume. */
  inodeAddress: number;
  /** The bytes of the volume that hold the content, in order. None for a symlink that fits in its inode. */
  ranges: { offset: number; length: number }[];
}

const ROOT_INODE = 2;

/** Writes every inode, directory block and data block. */
export class TreeWriter {
  readonly entries: BuiltEntry[] = [];
  private readonly leaves = new Map<Leaf, BuiltEntry>();

  constructor(private readonly writer: VolumeWriter) {}

  writeRoot(root: Folder): BuiltEntry {
    return this.writeFolder("", root, ROOT_INODE, ROOT_INODE);
  }

  private writeFolder(path: string, folder: Folder, inode: number, parent: number): BuiltEntry {
    const { allocator, geometry } = this.writer;
    allocator.groupOf(inode).folders++;
    const listings: Listing[] = [
      { name: ".", inode, type: "directory" },
      { name: "..", inode: parent, type: "directory" },
    ];
    for (const [name, node] of folder.children) {
      const entry = this.writeChild(path === "" ? name : `${path}/${name}`, node, inode);
      this.entries.push(entry);
      listings.push({ name, inode: entry.inode, type: entry.type });
    }
    const data = encodeDirectory(listings, geometry.blockSize, this.writer.ownerSeed(inode));
    const links = listings.filter(({ type }) => type === "directory").length;
    return this.store({ path, type: "directory", inode }, data, links);
  }

  private writeChild(path: string, node: TreeNode, parent: number): BuiltEntry {
    const { allocator } = this.writer;
    if (node.type === "directory") {
      const spreads = parent === ROOT_INODE && path !== "lost+found";
      const goal = spreads ? allocator.emptiestFlexGroup() : allocator.groupOf(parent);
      return this.writeFolder(path, node, allocator.takeInode(goal), parent);
    }
    const linked = this.leaves.get(node);
    if (linked !== undefined) return { ...linked, path };

    if (node.type === "symlink") this.checkTarget(path, node.data);
    const inode = allocator.takeInode(allocator.groupOf(parent));
    const entry = this.store({ path, type: node.type, inode }, node.data, node.links);
    this.leaves.set(node, entry);
    return entry;
  }

  private checkTarget(path: string, target: Uint8Array): void {
    const longest = this.writer.geometry.blockSize - 1;
    if (target.length === 0 || target.length > longest || target.includes(0)) {
      throw new RangeError(`The target of "${path}" must be 1 to ${longest} bytes, none of them zero.`);
    }
  }

  private store(identity: Pick<BuiltEntry, "path" | "type" | "inode">, data: Uint8Array, links: number): BuiltEntry {
    const { writer } = this;
    const { type, inode } = identity;
    const { blockSize } = writer.geometry;
    const entry = { ...identity, inodeAddress: writer.inodeAddress(inode) };
    const basics = { mode: MODES[type], size: data.length, links };
    if (type === "symlink" && data.length < MAP_BYTES) {
      writer.writeInode(inode, { ...basics, allocatedBytes: 0, usesExtents: false, map: data });
      return { ...entry, ranges: [] };
    }

    const blocks = this.writeData(inode, data);
    const extents = extentsOf(blocks);
    let allocatedBytes = blocks.length * blockSize;
    const newBlock: NewBlock = () => {
      const number = writer.allocator.takeBlock(writer.allocator.groupOf(inode));
      allocatedBytes += blockSize;
      return { number, bytes: writer.block(number) };
    };
    const usesExtents = writer.settings.extents;
    const map = usesExtents
      ? writeExtentTree(extents, newBlock, writer.ownerSeed(inode))
      : writeIndirectBlocks(blocks, newBlock);
    writer.writeInode(inode, { ...basics, allocatedBytes, usesExtents, map });

    const ranges = extents.map(({ logical, physical, length }) => ({
      offset: physical * blockSize,
      length: Math.min(length * blockSize, data.length - logical * blockSize),
    }));
    return { ...entry, ranges };
  }

  private writeData(inode: number, data: Uint8Array): number[] {
    const { allocator, geometry, settings } = this.writer;
    const goal = allocator.groupOf(inode);
    const blocks: number[] = [];
    for (let at = 0; at < data.length; at += geometry.blockSize) {
      if (at > 0 && blocks.length % settings.fragment === 0) allocator.leaveGap(goal);
      const block = allocator.takeBlock(goal);
      this.writer.block(block).set(data.subarray(at, at + geometry.blockSize));
      blocks.push(block);
    }
    return blocks;
  }
}
