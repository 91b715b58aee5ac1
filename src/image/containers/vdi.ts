import { basename } from "node:path";
import { isZero, u16, u32, u64 } from "../../format/bytes.js";
import { Ext4carveError } from "../../util/errors.js";
import { bytesOf, type ByteSource, peek } from "../source.js";
import type { Container, NamedSource, Surroundings } from "./container.js";
import { TableReader } from "./table-reader.js";
import { badHeader, inherited, lost, virtualDisk } from "./virtual-disk.js";

const SIGNATURE = 0xbeda107f;
const TYPE = { undo: 3, differencing: 4 };
const NEVER_WRITTEN = 0xffffffff;
const ZEROED = 0xfffffffe;
const HEADER_SIZE = 456;
const PARENT_IDS = 424;
/** 16 TiB in blocks of the usual size. Past it, blocks that share a slot are not noticed. */
const MAX_CHECKED = 2 ** 24;

/** How many of the first `entries` lead to each slot, up to two. A wiped part of the map leads to slot 0 throughout. */
function claimsOn(slots: number, entries: number, slotOf: (index: number) => number | null): Uint8Array {
  const claims = new Uint8Array(Math.min(slots, MAX_CHECKED));
  for (let index = 0; index < Math.min(entries, MAX_CHECKED); index++) {
    const slot = slotOf(index);
    if (slot !== null && slot < claims.length) claims[slot] = claims[slot] ? 2 : 1;
  }
  return claims;
}

function open(file: NamedSource, surroundings: Surroundings): ByteSource {
  const header = bytesOf(file, 0, HEADER_SIZE);
  const version = u16(header, 70);
  if (version !== 1)
    throw new Ext4carveError(
      `${file.path} is VDI version ${version}, and only 1 is read; convert it with VBoxManage clonemedium --format RAW`,
    );
  const [mapOffset, dataOffset] = [u32(header, 340), u32(header, 344)];
  const [blockSize, prefix, blocks] = [u32(header, 376), u32(header, 380), u32(header, 384)];
  if (blockSize === 0 || blockSize % 512 !== 0) throw badHeader(file, `VDI blocks of ${blockSize} bytes`);
  if (mapOffset % 512 !== 0 || dataOffset % 512 !== 0 || mapOffset === 0 || dataOffset <= mapOffset)
    throw badHeader(file, `a VDI map at byte ${mapOffset} and data at byte ${dataOffset}`);
  const hasParent = Object.values(TYPE).includes(u32(header, 76)) || !isZero(header, PARENT_IDS);
  if (hasParent) {
    surroundings.notice(
      `${basename(file.path)} is a differencing VDI, which holds only what changed since a snapshot. For the whole disk, merge it with its parents: VBoxManage clonemedium --format RAW.`,
    );
  }
  const map = new TableReader(file);
  const slotOf = (index: number): number | null => map.u32(mapOffset + index * 4);
  const entries = Math.min(blocks, Math.floor((Math.min(dataOffset, file.size) - mapOffset) / 4));
  const claims = claimsOn(Math.min(blocks, Math.ceil(file.size / blockSize)), entries, slotOf);
  return virtualDisk(file, surroundings, u64(header, 368), (position) => {
    const index = Math.floor(position / blockSize);
    if (index >= entries) return lost(Infinity);
    const within = position % blockSize;
    const length = blockSize - within;
    const slot = slotOf(index);
    if (slot === null) return lost(length);
    if (slot === ZEROED) return { kind: "zeros", length };
    if (slot === NEVER_WRITTEN) return inherited(hasParent ? null : undefined, position, length);
    if (slot >= blocks || claims[slot] === 2) return lost(length);
    return { kind: "stored", source: file, offset: dataOffset + slot * (prefix + blockSize) + prefix + within, length };
  });
}

export const VDI: Container = { name: "VDI", detect: (file) => u32(peek(file, 64, 4), 0) === SIGNATURE, open };
