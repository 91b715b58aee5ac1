// The entry point of the pool's threads. Each opens the image for itself.
import type { Image } from "../src/image/image.js";
import { openImage } from "../src/image/open.js";
import type { Reply, Request, Work } from "../src/image/threads.js";

/** Loaded when first asked for, so that a scan does not wait for the rest. */
const WORK: Record<string, () => Promise<Work<never, unknown>>> = {
  scan: async () => (await import("../src/scan/chunk.js")).SCAN,
  lastBlocks: async () => (await import("../src/rebuild/ext/verdicts/last-blocks.js")).LAST_BLOCKS,
  carve: async () => (await import("../src/rebuild/carve/segment.js")).CARVE,
  readClues: async () => (await import("../src/rebuild/guess/read-clues.js")).READ_CLUES,
  write: async () => (await import("../src/output/folder/job.js")).WRITE,
};

/** A pool serves one image. */
let image: Image | undefined;

export default async function serve({ work, task, location, moves, failed }: Request): Promise<Reply> {
  image ??= openImage(location.path, location).image;
  if (JSON.stringify(moves) !== JSON.stringify(image.moves)) image = image.withRejoined(moves);
  image.disk.learn(failed);
  const result = await (await WORK[work]!()).run(image, task as never);
  return { result, failed: image.disk.takeNews() };
}
