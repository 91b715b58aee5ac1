export {
  Disk,
  type OpenOptions,
  type RecoverOptions,
  type RecoverResult,
  type ScanOptions,
  type Survey,
} from "./api/disk.js";
export type { VolumeInfo } from "./api/volume-info.js";
export type { ByteSource } from "./image/source.js";
export { Ext4carveError } from "./util/errors.js";
