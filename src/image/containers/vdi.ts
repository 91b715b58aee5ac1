import { basename } from "node:path";
import { u16, u32, u64 } from "../../format/bytes.js";
import { Ext4carveError } from "../../util/errors.js";
import { type ByteSource, bytesOf, peek } from "../source.js";
import type { Container, NamedSource, Surroundings } from "./container.js";
import { TableReader } from "./table-reader.js";
import { badHeader, inherited, lost, virtualDisk } from "./virtual-disk.js";

const SIGNATURE = 0xbeda107f;
const TYPE = { undo: 3, differencing: 4 };
const NEVER_WRITTEN = 0xffffffff;
const ZEROED = 0xfffffffe;

function open(file: NamedSource, surroundings: Surroundings): ByteSource {
  const header = bytesOf(file, 0, 392);
  const version = u16(header, 70);
  if (version !== 1)
    throw new Ext4carveError(
      `${file.path} is VDI version ${version}, and only 1 is read; convert it with VBoxManage clonemedium --format RAW`,
    );
  const [mapOffset, dataOffset] = [u32(header, 340), u32(header, 344)];
  const [blockSize, prefix, blocks] = [u32(header, 376), u32(header, 380), u32(header, 384)];
  if (blockSize === 0 || blockSize % 512 !== 0) throw badHeader(file, `VDI blocks of ${blockSize} bytes`);
  const hasParent = Object.values(TYPE).includes(u32(header, 76));
  if (hasParent) {
    surroundings.notice(
      `${basename(file.path)} is a differencing VDI, which holds only what changed since a snapshot. For the whole disk, merge it with its parents: VBoxManage clonemedium --format RAW.`,
    );
  }
  const map = new TableReader(file);
  return virtualDisk(file, surroundings, u64(header, 368), (position) => {
    const index = Math.floor(position / blockSize);
    if (index >= blocks || mapOffset + index * 4 >= file.size) return lost(Infinity);
    const within = position % blockSize;
    const length = blockSize - within;
    const slot = map.u32(mapOffset + index * 4);
    if (slot === null) return lost(length);
    if (slot === ZEROED) return { kind: "zeros", length };
    if (slot === NEVER_WRITTEN) return inherited(hasParent ? null : undefined, position, length);
    return { kind: "stored", source: file, offset: dataOffset + slot * (prefix + blockSize) + prefix + within, length };
  });
}

export const VDI: Container = { name: "VDI", detect: (file) => u32(peek(file, 64, 4), 0) === SIGNATURE, open };
