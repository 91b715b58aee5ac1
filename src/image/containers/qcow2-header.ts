import { latin1, u32be, u64be, u8 } from "../../format/bytes.js";
import { Ext4carveError } from "../../util/errors.js";
import { bytesOf, peek } from "../source.js";
import type { NamedSource } from "./container.js";
import { badHeader } from "./virtual-disk.js";

const FEATURE = { corrupt: 2, dataFile: 4, compressionType: 8, extendedL2: 16, allKnown: 31 };
const EXTENSION = { backingFormat: 0xe2792aca, dataFile: 0x44415441 };
const V2_LENGTH = 72;
/** A longer name of a backing file is ignored. */
const MAX_NAME = 1023;
const MIN_BITS_FOR_SUBCLUSTERS = 14;
/** The drivers of QEMU that have another name here. */
const FORMATS = new Map(
  Object.entries({ file: "raw", host_device: "raw", vmdk: "VMDK", vdi: "VDI", vpc: "VHD", vhdx: "VHDX" }),
);

export interface Qcow2Header {
  size: number;
  clusterBits: number;
  l1Offset: number;
  l1Entries: number;
  isMarkedCorrupt: boolean;
  isZstd: boolean;
  hasZeroFlag: boolean;
  hasSubclusters: boolean;
  /** Undefined if there is no such file, and empty if there is one but its name is not known. */
  backingFile: string | undefined;
  dataFile: string | undefined;
  /** "raw" or the name of a container. Undefined if the image does not tell. */
  backingFormat: string | undefined;
}

function extensionsOf(cluster: Buffer, start: number): Map<number, Buffer> {
  const extensions = new Map<number, Buffer>();
  for (let at = start; u32be(cluster, at) !== 0 && extensions.size < 64;) {
    const length = u32be(cluster, at + 4);
    extensions.set(u32be(cluster, at), cluster.subarray(at + 8, at + 8 + Math.min(length, MAX_NAME)));
    at += 8 + Math.ceil(length / 8) * 8;
  }
  return extensions;
}

function backingName(file: NamedSource, offset: number, length: number): string | undefined {
  if (offset === 0 || length === 0) return undefined;
  return length > MAX_NAME || offset + length > file.size ? "" : bytesOf(file, offset, length).toString();
}

function formatName(driver: string): string | undefined {
  return FORMATS.get(driver) ?? (driver.slice(0, 32).replace(/\W/g, "?") || undefined);
}

export function readQcow2Header(file: NamedSource): Qcow2Header {
  const fixed = bytesOf(file, 0, V2_LENGTH);
  const convert = (why: string): Ext4carveError =>
    new Ext4carveError(`${file.path} ${why}; convert it with qemu-img convert -O raw`);
  const version = u32be(fixed, 4);
  if (version !== 2 && version !== 3) throw convert(`is qcow version ${version}, and only 2 and 3 are read`);
  if (u32be(fixed, 32) !== 0) {
    throw new Ext4carveError(
      `${file.path} is an encrypted qcow2 image; decrypt it with qemu-img convert --object secret,id=key,file=PASSWORD_FILE --image-opts driver=qcow2,file.filename=IMAGE,encrypt.key-secret=key -O raw disk.raw`,
    );
  }
  const clusterBits = u32be(fixed, 20);
  if (clusterBits < 9 || clusterBits > 21) throw badHeader(file, `qcow2 clusters of 2^${clusterBits} bytes`);

  const cluster = peek(file, 0, 2 ** clusterBits);
  const features = version === 3 ? u64be(cluster, 72) : 0;
  if (features > FEATURE.allKnown) throw convert("uses a qcow2 feature that is not known here");
  const compression = features & FEATURE.compressionType ? u8(cluster, 104) : 0;
  if (compression > 1) throw convert("uses a qcow2 compression that is not known here");
  if (features & FEATURE.extendedL2 && clusterBits < MIN_BITS_FOR_SUBCLUSTERS)
    throw badHeader(file, `qcow2 subclusters in clusters of 2^${clusterBits} bytes`);
  const l1Offset = u64be(fixed, 40);
  if (l1Offset % cluster.length !== 0) throw badHeader(file, `a qcow2 table at byte ${l1Offset}, within a cluster`);
  const extensions = extensionsOf(cluster, version === 3 ? u32be(cluster, 100) : V2_LENGTH);
  const backingFormat = extensions.get(EXTENSION.backingFormat);
  return {
    size: u64be(fixed, 24),
    clusterBits,
    l1Offset,
    l1Entries: u32be(fixed, 36),
    isMarkedCorrupt: (features & FEATURE.corrupt) !== 0,
    isZstd: compression === 1,
    hasZeroFlag: version === 3,
    hasSubclusters: (features & FEATURE.extendedL2) !== 0,
    backingFile: backingName(file, u64be(fixed, 8), u32be(fixed, 16)),
    dataFile: features & FEATURE.dataFile ? (extensions.get(EXTENSION.dataFile)?.toString() ?? "") : undefined,
    backingFormat: backingFormat && formatName(latin1(backingFormat)),
  };
}
