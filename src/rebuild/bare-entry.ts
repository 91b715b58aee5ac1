import { decodeName } from "../format/name.js";
import type { Entry } from "./entry.js";
import { addReason } from "./reasons.js";
import type { NodeOf, RebuiltVolume } from "./rebuilt-volume.js";

/** What a name alone says. */
export function bareEntry({ number: volume, format }: RebuiltVolume, node: NodeOf): Entry {
  const { position, remark } = node;
  const path = decodeName(position.path + node.name);
  const isUnique = position.uniquePath === position.path && node.uniqueName === node.name;
  const entry: Entry = {
    volume,
    path,
    uniquePath: isUnique ? path : decodeName(position.uniquePath + node.uniqueName),
    type: node.type ?? "unknown",
    inode: node.number || null,
    deleted: node.deleted || ((node.life ?? node.folder).isUnsure ? null : false),
    deletedAt: null,
    event: node.deleted ? null : (format?.number ?? null),
    holds: node.holds ?? null,
    version: node.version?.number ?? null,
    formatCheck: null,
    encrypted: false,
    size: null,
    attributes: null,
    target: null,
    runs: [],
    lost: [],
    verdict: "intact",
    reasons: [],
  };
  if (remark) addReason(entry.reasons, remark);
  if (node.isHollow) addReason(entry.reasons, "nothing-inside");
  return entry;
}
