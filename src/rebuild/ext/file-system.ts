import { discoverVolumes } from "../../volume/discover.js";
import { StoredFiles } from "../../volume/nesting.js";
import type { FileSystem } from "../file-system.js";
import { findForeignFormats } from "../foreign-formats.js";
import { rebuildExt } from "./rebuild.js";
import { describeVolumes } from "./volume-info.js";

/** ext2, ext3 and ext4. */
export const ext: FileSystem = (evidence) => {
  const discovery = discoverVolumes(evidence);
  const foreign = findForeignFormats(evidence, discovery.volumes);
  const present = discovery.volumes.filter(({ superblock }) => superblock?.isPrimary);
  const files = new StoredFiles(evidence);
  return {
    volumes: describeVolumes(evidence, discovery, foreign),
    layouts: discovery.volumes,
    foreign,
    isInFile: (address) => files.holdsAddress(present, address),
    rebuild: (request) => rebuildExt(evidence, discovery, foreign, request),
  };
};
