import type { Geometry } from "../format/ext/geometry.js";

/** What the user knows of the volume. Each value overrides whatever the disk suggests. Sizes are in bytes. */
export interface LayoutHints {
  offset?: number;
  size?: number;
  blockSize?: number;
  inodeSize?: number;
  inodeRatio?: number;
  inodesPerGroup?: number;
  blocksPerGroup?: number;
  flexSize?: number;
  sparseSuper?: boolean;
  is64Bit?: boolean;
  reservedDescriptorBlocks?: number;
}

export const LAYOUT_NAMES: readonly (keyof LayoutHints)[] = [
  "offset",
  "size",
  "blockSize",
  "inodeSize",
  "inodeRatio",
  "inodesPerGroup",
  "blocksPerGroup",
  "flexSize",
  "sparseSuper",
  "is64Bit",
  "reservedDescriptorBlocks",
];

export function withHints(geometry: Geometry, hints: LayoutHints): Geometry {
  const { size, sparseSuper, is64Bit } = hints;
  const hinted = { ...geometry };
  for (const name of ["inodesPerGroup", "blocksPerGroup", "flexSize", "reservedDescriptorBlocks"] as const) {
    hinted[name] = hints[name] ?? geometry[name];
  }
  if (size !== undefined) hinted.blockCount = Math.floor(size / geometry.blockSize);
  if (sparseSuper !== undefined && sparseSuper === (geometry.backups === "all")) {
    hinted.backups = sparseSuper ? "sparse" : "all";
  }
  if (is64Bit !== undefined) hinted.descriptorSize = is64Bit ? Math.max(64, geometry.descriptorSize) : 32;
  return hinted;
}
