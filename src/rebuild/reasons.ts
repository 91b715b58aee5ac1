export type Verdict = "intact" | "suspect" | "damaged" | "carved" | "name-only";

/** Every reason that an entry can carry, with the best verdict that it allows. `intact` marks a mere remark. */
const REASONS = {
  "no-inode": ["name-only", "the name survives, but no copy of its inode does"],
  "inode-emptied": ["name-only", "deleting the file emptied its inode, and no earlier copy survives"],
  encrypted: ["name-only", "it is encrypted, and cannot be read without its key"],
  "second-name-of-folder": ["name-only", "a second name for a folder, which would make a loop, was cut"],
  "too-many-names": ["name-only", "its file has too many names and pieces to list, and is kept under another name"],
  "too-much-output": ["name-only", "it was not written, as the output would come to far more than the disk can hold"],

  "beyond-image": ["damaged", "part of it lies outside the image"],
  unreadable: ["damaged", "part of it could not be read, or is missing from the copy"],
  "map-lost": ["damaged", "a block that says where its content lies is gone"],
  "map-too-large": ["damaged", "its map names far more than the disk can hold, and was not followed"],
  "overwritten-by-file": ["damaged", "a later file took some of its blocks"],
  "overwritten-by-volume": ["damaged", "a later volume wrote its own structures over some of its blocks"],
  "overwritten-by-format": ["damaged", "another format wrote over some of its blocks"],
  "overwritten-area": ["damaged", "it lies in an area where everything that can be checked was overwritten"],
  "listing-incomplete": ["damaged", "some of the folder's blocks are gone, so it may have held more"],

  "size-inferred": ["carved", "its map was pieced together from blocks that no inode leads to, and its size inferred"],
  carved: ["carved", "it was found by its content, and taken to lie in one piece"],
  joined: ["carved", "it was found by its content, and joined from pieces that pass its format's checks together"],

  "name-guessed": ["carved", "its name and folder are a guess"],
  "folder-guessed": ["carved", "its name is not known, and its folder is a guess"],
  "name-contradicted": ["suspect", "its content does not start as its name promises"],
  "format-checksum": ["suspect", "it breaks its own format's checksums, or stops short"],
  "rewritten-in-place": ["suspect", "a later version of the file kept some of its blocks, and may have changed them"],
  "unknown-writer": ["suspect", "files were written and deleted after it, and where they lay is not known"],
  "foreign-use": ["suspect", "another format has used the disk since, and where it wrote is not known"],
  "padding-not-zero": ["suspect", "its last block goes on past its end with something other than zeros"],
  "ends-early": ["suspect", "its text stops well before its end, as if a shorter file had taken its last block"],
  "near-overwritten-area": ["suspect", "it lies next to something that was overwritten"],
  zeroed: ["suspect", "some of its blocks are all zeros, as after TRIM or wiping"],
  "size-impossible": [
    "suspect",
    "its inode gives a size that the volume does not allow, so it ends with its last block",
  ],
  "outside-volume": [
    "suspect",
    "it lies in space that its volume has given up, where anything may have been written since",
  ],
  "adopted-by-fsck": [
    "suspect",
    "e2fsck took stray copies of inodes for files, and this may be one, with blocks that it cloned",
  ],
  "addresses-wrap": [
    "suspect",
    "the disk is smaller than it claims, and something else was written to the same real bytes",
  ],
  "write-failed": ["suspect", "some of its blocks were never written, and the volume has recorded an error"],
  "cross-linked": ["suspect", "another file claims some of the same blocks"],
  "inode-checksum": ["suspect", "its inode fails its checksum"],
  "map-checksum": ["suspect", "a block of its extent tree fails its checksum"],
  "older-map": ["suspect", "a block of its map is gone, and an older copy from the journal stands in"],
  "map-bridged": [
    "suspect",
    "a block of its map is gone, and what that listed is taken to lie in one piece, as its end bears out",
  ],
  "loose-leaf": [
    "suspect",
    "it is from a leaf that is no longer in the tree, and what happened to it since is not known",
  ],
  "journal-damaged": ["suspect", "the journal's copy of one of its blocks is gone or fails its checksum"],
  uncommitted: ["suspect", "its only inode is from a journal transaction that was never committed"],
  "write-in-progress": ["suspect", "its only inode was logged while its content was still being written"],
  "assumed-offset": ["suspect", "nothing confirms where its volume starts"],
  "split-volume": [
    "suspect",
    "its volume is striped, in pieces, partly reused or out of date, so its blocks may not be where their numbers say",
  ],

  "name-lost": ["intact", "its name is lost, so it is named after its inode"],
  "number-unknown": ["intact", "its inode could not be numbered, so it is named after the inode's address"],
  "name-from-slack": [
    "intact",
    "its name is from a deleted entry, which may have been an earlier file's with the same inode number",
  ],
  "name-before-fsck": [
    "intact",
    "e2fsck has filed it in lost+found under its number, and this is the name that it had",
  ],
  "last-content": ["intact", "the file was cut to nothing, and this is what it held before"],
  "event-guessed": ["intact", "its blocks may have been freed in its event, or earlier"],
  "nothing-inside": ["intact", "it is or lies in a nameless folder that would be empty, so it is not made"],
  "name-escaped": ["intact", "its name held a slash or a NUL, or was empty, . or .., and is written with % escapes"],
  "loop-cut": ["intact", "the folders above it formed a loop, which was cut here"],
  "too-deep": ["intact", "its path was too long, and starts again here"],
  "xattrs-lost": ["intact", "some of its extended attributes are gone"],
  "too-sparse-to-hash": ["intact", "its holes are too large to hash"],
} as const satisfies Record<string, readonly [Verdict, string]>;

export type ReasonCode = keyof typeof REASONS;

export interface Reason {
  code: ReasonCode;
  text: string;
}

/** Worst first. */
export const VERDICTS: readonly Verdict[] = ["name-only", "damaged", "carved", "suspect", "intact"];

export function reasonOf(code: ReasonCode, detail?: string): Reason {
  return { code, text: REASONS[code][1] + (detail ? ` (${detail})` : "") };
}

export function verdictOf(reasons: readonly Reason[]): Verdict {
  return VERDICTS.find((verdict) => reasons.some(({ code }) => REASONS[code][0] === verdict)) ?? "intact";
}

export function addReason(reasons: Reason[], code: ReasonCode, detail?: string): void {
  if (!reasons.some((reason) => reason.code === code)) reasons.push(reasonOf(code, detail));
}
