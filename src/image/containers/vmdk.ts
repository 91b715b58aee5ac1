import { basename } from "node:path";
import { hasText, u32, u64 } from "../../format/bytes.js";
import { firstIndex } from "../../util/collections.js";
import { Ext4carveError } from "../../util/errors.js";
import { type ByteSource, peek, Unreadable } from "../source.js";
import type { Container, NamedSource, Surroundings } from "./container.js";
import { identities, openUnchanged } from "./differencing.js";
import { BoundedCache } from "./mapped-source.js";
import { badHeader, inherited, type Locate, lost, virtualDisk } from "./virtual-disk.js";
import { isVmdkDescriptor, readVmdkDescriptor, type VmdkDescriptor, type VmdkExtent } from "./vmdk-descriptor.js";
import { readSparseExtent, SPARSE_MAGIC, type SparseExtent, sparseLocator } from "./vmdk-sparse.js";

/** Each is an open file. Enough for 16 TB in extents of 2 GB. A disk with more is refused. */
const MAX_EXTENTS = 8192;
const CONVERT = "convert the disk with qemu-img convert -O raw";

function isEsxiSnapshot(start: Buffer): boolean {
  return (
    (hasText(start, 0, "COWD") && u32(start, 4) === 1) ||
    (u64(start, 0) === 0xcafebabe && u64(start, 8) === 0x200000001)
  );
}

function refuseIfEncrypted({ path }: NamedSource, { isEncrypted }: VmdkDescriptor): void {
  if (isEncrypted) throw new Ext4carveError(`${path} is an encrypted VMDK; remove the encryption in VMware first`);
}

function identified(disk: ByteSource, { contentId }: VmdkDescriptor): ByteSource {
  if (contentId) identities.set(disk, contentId);
  return disk;
}

function parentOf(
  file: NamedSource,
  descriptor: VmdkDescriptor,
  surroundings: Surroundings,
): ByteSource | null | undefined {
  if (!descriptor.hasParent) return undefined;
  const { parentName, parentContentId } = descriptor;
  if (parentName)
    return openUnchanged(file, "VMDK", parentName, parentContentId ? [parentContentId] : [], surroundings);
  surroundings.notice(
    `${basename(file.path)} is a snapshot that does not name its parent. Add a parentFileNameHint line to a copy of its descriptor.`,
  );
  return null;
}

/** The name of the extent in an embedded descriptor is not followed: it is this file, however it has been renamed. */
function openSparse(file: NamedSource, surroundings: Surroundings): ByteSource {
  const extent = readSparseExtent(file, surroundings);
  const descriptor = readVmdkDescriptor(file, extent.descriptor.offset, extent.descriptor.length);
  refuseIfEncrypted(file, descriptor);
  if (descriptor.isEmpty)
    surroundings.notice(
      `${basename(file.path)} has no descriptor, and may be one extent of a larger disk. If so, give the small .vmdk file that lists the extents.`,
    );
  const parent = parentOf(file, descriptor, surroundings);
  const disk = virtualDisk(
    file,
    surroundings,
    extent.size,
    sparseLocator(extent, surroundings, (position, length) => inherited(parent, position, length)),
  );
  return identified(disk, descriptor);
}

function openDescribed(file: NamedSource, surroundings: Surroundings): ByteSource {
  const descriptor = readVmdkDescriptor(file, 0, file.size);
  const { extents, badLine } = descriptor;
  refuseIfEncrypted(file, descriptor);
  if (extents.length === 0 || extents.length > MAX_EXTENTS)
    throw badHeader(file, `a VMDK descriptor with ${extents.length} extents`);
  if (badLine !== undefined)
    surroundings.notice(
      `Line ${badLine} of ${basename(file.path)} is not a valid extent, so the disk ends before it. Correct the line in a copy.`,
    );
  const parent = parentOf(file, descriptor, surroundings);

  const files = new BoundedCache<NamedSource | null>(MAX_EXTENTS);
  const headers = new BoundedCache<SparseExtent | null>(MAX_EXTENTS);
  // Extents often share a file, which is then known by the first that names it.
  const firstWithName = new Map(extents.map(({ name }, index) => [name, index] as const).reverse());

  function sparseIn(source: NamedSource): SparseExtent | null {
    try {
      return readSparseExtent(source, surroundings);
    } catch (error) {
      if (!(error instanceof Unreadable || error instanceof Ext4carveError)) throw error;
      surroundings.notice(`The extent ${basename(source.path)} has a damaged header, so its part of the disk is lost.`);
      return null;
    }
  }

  /** Opens the file now, so that the user hears at once of what is missing. Caches come only with the locator. */
  function prepare({ type, name, start, offset }: VmdkExtent): () => Locate {
    const nothing = (): Locate => () => lost(Infinity);
    if (type === "ZERO") return () => () => ({ kind: "zeros", length: Infinity });
    if (!["FLAT", "VMFS", "SPARSE"].includes(type)) {
      surroundings.notice(`${basename(file.path)} has an extent of type ${type}, which is not read; ${CONVERT}.`);
      return nothing;
    }
    const key = firstWithName.get(name)!;
    const source = files.get(key, () => surroundings.openFile(file, name));
    if (!source) return nothing;
    if (type !== "SPARSE")
      return () => (position) => ({ kind: "stored", source, offset: offset + position, length: Infinity });
    const sparse = headers.get(key, () => sparseIn(source));
    return sparse
      ? () => sparseLocator(sparse, surroundings, (position, length) => inherited(parent, start + position, length))
      : nothing;
  }

  const makers = extents.map(prepare);
  const locators = new BoundedCache<Locate>(8);
  const disk = virtualDisk(file, surroundings, extents.at(-1)!.end, (position) => {
    const index = firstIndex(extents.length, (one) => extents[one]!.end > position);
    const { start, end } = extents[index]!;
    const piece = locators.get(index, makers[index]!)(position - start);
    piece.length = Math.min(piece.length, end - position);
    return piece;
  });
  return identified(disk, descriptor);
}

export const VMDK: Container = {
  name: "VMDK",
  detect(file) {
    const start = peek(file, 0, 16);
    return hasText(start, 0, SPARSE_MAGIC) || isEsxiSnapshot(start) || isVmdkDescriptor(file);
  },
  open(file, surroundings) {
    const start = peek(file, 0, 16);
    if (isEsxiSnapshot(start))
      throw new Ext4carveError(`${file.path} is an ESXi snapshot extent, which is not read; ${CONVERT}`);
    return hasText(start, 0, SPARSE_MAGIC) ? openSparse(file, surroundings) : openDescribed(file, surroundings);
  },
};
