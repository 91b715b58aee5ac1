import { hasText, u16, u64, u8 } from "../bytes.js";
import { eachSetRun } from "./bitmap.js";
import type { Device, Footprint } from "./foreign.js";
import { DATA_ATTRIBUTE, type FileRecord, parseRecord, type Stream } from "./ntfs-record.js";
import { expectSound, footprint, isPowerOfTwo, KIB, MIB, roundUp, SECTOR, Tally } from "./tally.js";

const BITMAP_RECORD = 6;
/** Files beyond this much of the MFT count as written to the end of their last cluster. */
const MAX_MFT_READ = 256 * MIB;

export function readNtfs(device: Device): Footprint | null {
  const boot = device.bytes(0, SECTOR);
  if (!hasText(boot, 3, "NTFS    ")) return null;
  return footprint("NTFS", device, ({ written, perhapsWiped }) => {
    written.add(0, 8 * KIB);
    const sectorSize = u16(boot, 11);
    const clusterSize = sectorSize * (u8(boot, 13) > 128 ? 2 ** (256 - u8(boot, 13)) : u8(boot, 13));
    const recordSize = u8(boot, 64) > 127 ? 2 ** (256 - u8(boot, 64)) : u8(boot, 64) * clusterSize;
    expectSound(isPowerOfTwo(sectorSize, 256, 4 * KIB) && isPowerOfTwo(clusterSize, 256, 2 * MIB));
    expectSound(isPowerOfTwo(recordSize, SECTOR, 4 * KIB));
    const volumeSize = u64(boot, 40) * sectorSize;
    // The backup boot sector lies just past the counted sectors.
    written.add(volumeSize, sectorSize);

    const mftStart = u64(boot, 48) * clusterSize;
    const dataOf = (index: number): Stream => {
      const position = mftStart + index * recordSize;
      expectSound(position < device.size);
      const record = parseRecord(device.bytes(position, recordSize), clusterSize);
      const stream = record?.streams.find(({ type }) => type === DATA_ATTRIBUTE);
      expectSound(stream !== undefined);
      return stream;
    };

    const allocated = new Tally(device.size);
    const clusters = Math.min(Math.floor(volumeSize / clusterSize), Math.ceil(device.size / clusterSize));
    expectSound(clusters > 0);
    eachSetRun(device, dataOf(BITMAP_RECORD).runs, clusters, (first, count) =>
      allocated.add(first * clusterSize, count * clusterSize),
    );

    const unfilled = new Tally(device.size);
    for (const { inUse, streams } of records(device, dataOf(0), recordSize, clusterSize)) {
      for (const { runs, initialized } of streams) {
        for (const { start, end, offset } of runs) {
          const filled = Math.max(0, Math.min(end - start, roundUp(initialized, SECTOR) - offset));
          perhapsWiped.add(start + filled, end - start - filled);
          // A deleted file has left the bitmap, but its record still tells what it overwrote.
          if (inUse) unfilled.add(start + filled, end - start - filled);
          else written.add(start, filled);
        }
      }
    }
    written.addExcept(allocated, unfilled);
  });
}

function* records(device: Device, mft: Stream, recordSize: number, clusterSize: number): Generator<FileRecord> {
  const limit = Math.min(mft.initialized, MAX_MFT_READ);
  for (const { start, end, offset } of mft.runs) {
    const stop = Math.min(end, start + limit - offset, device.size);
    for (let position = start + roundUp(offset, recordSize) - offset; position < stop; position += MIB) {
      const piece = device.bytes(position, Math.min(MIB, stop - position));
      for (let at = 0; at + recordSize <= piece.length; at += recordSize) {
        const record = parseRecord(piece.subarray(at, at + recordSize), clusterSize);
        if (record) yield record;
      }
    }
  }
}
