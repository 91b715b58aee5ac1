import { SIGNATURE_LENGTH, signatureOfName } from "../../../format/content/signatures.js";
import { isText } from "../../../format/content/text.js";
import type { RawName } from "../../../format/name.js";
import { countOf } from "../../../util/collections.js";
import { contentBytes } from "../../content/read.js";
import { History } from "../history/history.js";
import type { Life } from "../history/lives.js";

// Linux pads a file's last block with zeros, but that is a habit: other drivers leave old bytes there, and a power cut
// can leave appended ones. This says what a last block with something else in it shows.

/** Files that must vouch for a writer which does not pad, and how many times fewer may speak against it. */
const LEAST_VOUCHERS = 3;
const MAJORITY = 4;
const GLANCE = 16;

/** A file whose last block goes on past its end with something other than zeros. */
export interface UnpaddedFile {
  life: Life;
  /** Of the last block, and how many of its bytes the file uses. */
  address: number;
  used: number;
  name: RawName | undefined;
}

/**
 * - `own`: its content shows that it is still the file's.
 * - `foreign`: it does not start as its name promises either.
 * - `appended`: the bytes look like the file's own next ones, whose size never reached the disk.
 */
export type Content = "own" | "foreign" | "appended" | "unknown";

export function contentOf(history: History, { life, address, used, name }: UnpaddedFile): Content {
  const { evidence, volume } = history;
  const block = evidence.reader.bytes(address, volume.blockSize);
  const promised = signatureOfName(name ?? "");
  const state = history.stateOf(life);
  const head =
    promised && contentBytes(evidence.reader.image, history.runsOf(state, history.mapOf(state)), SIGNATURE_LENGTH);
  if (head && !promised(head)) return "foreign";
  const filled = block.findLastIndex((byte) => byte !== 0) + 1;
  const signs = [
    isText(block.subarray(0, filled)),
    block.length - filled >= GLANCE,
    !volume.superblock?.superblock.isUnmounted,
  ];
  if (volume.isConsistent && state.isPresent && signs.filter(Boolean).length >= 2) return "appended";
  const endsText = used >= GLANCE && isText(block.subarray(0, used)) && !isText(block.subarray(used, used + GLANCE));
  return head || endsText ? "own" : "unknown";
}

/** Whether the volume's writer leaves last blocks as they were. `tested` counts all the files that were looked at. */
export function isUnpaddedWriter(contents: readonly Content[], tested: number): boolean {
  const count = (kind: Content): number => countOf(contents, (content) => content === kind);
  return MAJORITY * contents.length >= tested && count("own") >= Math.max(LEAST_VOUCHERS, MAJORITY * count("foreign"));
}
