import type { Image } from "../image/image.js";

/** Blocks that were shared, or used again by one file after another, stay far below this. */
const MAX_IMAGE_MULTIPLE = 16;
/** Keeps the multiple from biting on a small image. */
const FREE_BYTES = 256 * 2 ** 20;

/** The most content that an image is believed to hold. */
export function mostContent({ size }: Pick<Image, "size">): number {
  return MAX_IMAGE_MULTIPLE * size + FREE_BYTES;
}
