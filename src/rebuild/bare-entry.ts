import { decodeName } from "../format/name.js";
import type { Clue, Entry, Guess } from "./entry.js";
import { addReason } from "./reasons.js";
import type { NodeOf, RebuiltVolume } from "./rebuilt-volume.js";

const CLUE_WORDS: Record<Clue, string> = {
  hash: "the name is the hash of its content",
  "git-index": "git's index records it",
  md5sums: "a list of checksums records it",
  thumbnail: "a thumbnail records it",
  trash: "a trash record names it",
  "stored-name": "its content gives the name",
  date: "its date is in the name",
  title: "its title is in the name",
  numbering: "its date fits the camera's numbering",
  "name-in-text": "the name occurs in its text",
  "folder-in-text": "the folder's name occurs in its text",
  type: "its type suits the extension",
  order: "its place among its neighbours",
};

function guessText({ confidence, evidence }: Guess): string {
  return `${Math.floor(100 * confidence)}% sure: ${evidence.map((clue) => CLUE_WORDS[clue]).join(", ")}`;
}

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
    guess: node.carved?.guess ?? null,
    contentTime: node.carved?.time ?? null,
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
  if (entry.guess) addReason(entry.reasons, `${entry.guess.of}-guessed`, guessText(entry.guess));
  if (node.isHollow) addReason(entry.reasons, "nothing-inside");
  return entry;
}
