import type { RecoverOptions } from "../../api/recovery.js";
import { PRESERVABLE } from "../../output/folder/restore.js";
import { EXTRA_HASHES } from "../../rebuild/content/stream.js";
import { sudoUser } from "../process/sudo.js";
import { type Arguments, listFlag, read, switchFlag } from "./flags.js";
import { parseChoice } from "./values.js";

/** How files are written, by every command that restores them. */
export const WRITING_FLAGS = {
  deletedApart: switchFlag("Put deleted files in volume-N-deleted, so that volume-N is the disk as it was"),
  preserve: listFlag(`Also restore any of ${PRESERVABLE.join(", ")}, or all`, (flag, text) =>
    text === "all" ? PRESERVABLE : [parseChoice(flag, text, PRESERVABLE)],
  ),
  portableNames: switchFlag("Write only names that Windows takes (the default on exFAT and NTFS)"),
  ignoreFreeSpace: switchFlag("Write even if it seems not to fit"),
  hash: listFlag("Also hash with md5, sha1 or both", (flag, text) =>
    parseChoice(flag, text.toLowerCase().replace("-", ""), [...EXTRA_HASHES, "sha256"] as const),
  ),
  hashImage: switchFlag("Hash the whole image too, into run.json. This reads it once more"),
};

export function readWritingOptions(given: Arguments): RecoverOptions {
  const { preserve, hash, ...flags } = read(given, WRITING_FLAGS);
  return {
    ...flags,
    ownedBy: sudoUser(given),
    preserve: preserve?.flat(),
    hashes: hash && EXTRA_HASHES.filter((name) => hash.includes(name)),
  };
}
