import { createHash } from "node:crypto";
import { Inode } from "../format/ext/inode.js";
import type { Image } from "../image/image.js";
import type { Findings } from "./findings.js";

/** What tells one image from another without reading all of it. A copy has the same, in any container. */
export interface Identity {
  size: number;
  /** SHA-256 of the first mebibyte, of 256 pages spread over the rest, and of the list of what a rescue copy lacks. */
  sample: string;
}

const HEAD_SIZE = 2 ** 20;
const PAGES = 256;
const PAGE_SIZE = 4096;
const FINDINGS_TO_TEST = 256;

export function identityOf(image: Image): Identity {
  const hash = createHash("sha256");
  for (const { start, end } of image.regions) {
    hash.update(image.bytes(start, Math.min(HEAD_SIZE, end - start)));
    const step = Math.ceil((end - start) / PAGES / PAGE_SIZE) * PAGE_SIZE;
    for (let at = start + step; at < end; at += step) hash.update(image.bytes(at, PAGE_SIZE));
  }
  return { size: image.size, sample: hash.update(JSON.stringify(image.disk.absent)).digest("hex") };
}

/**
 * Whether a sample of the inodes in an index is on this image.
 * Two disks that are mostly empty can have the same sample, but not the same inodes.
 */
export function matchesFindings(image: Image, { inodes }: Findings): boolean {
  const step = Math.ceil(inodes.address.length / FINDINGS_TO_TEST);
  for (let index = 0; index < inodes.address.length; index += step) {
    const address = inodes.address[index]!;
    const inode = new Inode(image.bytes(address, 128));
    const isSame =
      inode.mode === inodes.mode[index] &&
      inode.generation === inodes.generation[index] &&
      inode.links === inodes.links[index];
    if (!isSame && image.missingIn(address, address + 128).length === 0) return false;
  }
  return true;
}
