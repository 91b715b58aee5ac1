import { constants, inflateRawSync } from "node:zlib";
import { attempt } from "../../util/attempt.js";

const MAX_OUTPUT = 256 * 1024;
/** Deflate packs 1,032 bytes into one at best, so this much input stays within the limit. */
const SAFE_INPUT = 250;

/** Unpacks the start of a deflate stream, which can be cut anywhere. Undefined if it is broken. */
export function inflateStart(packed: Uint8Array): Buffer | undefined {
  const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: MAX_OUTPUT };
  return (
    attempt(() => inflateRawSync(packed, options)) ??
    attempt(() => inflateRawSync(packed.subarray(0, SAFE_INPUT), options))
  );
}
