export { Disk, type IndexOptions, type OpenOptions, type ScanOptions } from "./api/disk.js";
export type { RecoverOptions, RecoverResult } from "./api/recovery.js";
export type { ListOptions, Survey } from "./api/survey.js";
export type { VolumeInfo } from "./volume/info.js";
export type { ByteSource } from "./image/source.js";
export { Ext4carveError } from "./util/errors.js";
