// Reads and measures a device through nothing but its reads.
import { attempt } from "../../util/attempt.js";
import { lazy } from "../../util/collections.js";
import { errorCode } from "../../util/errors.js";

/** One read of a device, which may come short. */
export type DeviceRead = (into: Uint8Array, position: number) => number;

const SECTOR_SIZES = [512, 1024, 2048, 4096];
/** No disk reaches this far. */
const FAR_END = 2 ** 52;
const TRANSFER_SIZE = 2 ** 20;

declare const WebAssembly: { Memory: new (limits: { initial: number; maximum: number }) => { buffer: ArrayBuffer } };

/** A driver can insist on aligned memory too. That of WebAssembly starts on a page, and Node has no other such. */
const transferBuffer = lazy(
  () =>
    new Uint8Array(new WebAssembly.Memory({ initial: TRANSFER_SIZE / 65536, maximum: TRANSFER_SIZE / 65536 }).buffer),
);

/** The least that a device will read. A bad first sector is no refusal of the size. */
export function sectorSizeOf(read: DeviceRead): number {
  const isTaken = (size: number): boolean => {
    try {
      read(transferBuffer().subarray(0, size), 0);
      return true;
    } catch (error) {
      return errorCode(error) !== "EINVAL";
    }
  };
  return SECTOR_SIZES.find(isTaken) ?? SECTOR_SIZES.at(-1)!;
}

/** Makes any read out of those of whole sectors. */
export function inWholeSectors(read: DeviceRead, sectorSize: number): DeviceRead {
  return (into, position) => {
    const skip = position % sectorSize;
    const sectors = transferBuffer().subarray(0, Math.ceil((skip + into.length) / sectorSize) * sectorSize);
    const count = Math.max(0, Math.min(into.length, read(sectors, position - skip) - skip));
    into.set(sectors.subarray(skip, skip + count));
    return count;
  };
}

/**
 * Finds the end of a device by halving. Linux gives no bytes past the end, so there an error is a bad sector.
 * Other systems give an error, and then a sector counts only if it or a later one can be read.
 */
export function sizeOf(read: DeviceRead, sectorSize: number): number {
  const sector = new Uint8Array(sectorSize);
  const countAt = (position: number): number | undefined => attempt(() => read(sector, position));
  const endsQuietly = countAt(FAR_END) === 0;
  const exists = (position: number): boolean => {
    const count = countAt(position);
    if (count !== undefined || endsQuietly) return count !== 0;
    // Steps of a half again, so that a good stretch behind a dead zone is not jumped over.
    for (let ahead = 1; position + ahead * sectorSize < FAR_END; ahead = Math.ceil(ahead * 1.5))
      if (countAt(position + ahead * sectorSize)) return true;
    return false;
  };
  let [low, high] = [0, FAR_END / sectorSize];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (exists(middle * sectorSize)) low = middle + 1;
    else high = middle;
  }
  return low * sectorSize;
}
