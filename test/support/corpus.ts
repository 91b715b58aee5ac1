import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { unpackInto, unpackJournalInto } from "../../corpus/lib/unpack.js";
import type { Geometry } from "../../src/format/ext/geometry.js";

export interface TruthEntry {
  /** Relative to the volume's root. A byte that is not UTF-8 is written \udc80 to \udcff. */
  path: string;
  type: "file" | "directory" | "symlink" | "fifo" | "socket" | "character-device" | "block-device";
  inode: number;
  size: number;
  sha256?: string;
  /** Permission, setuid, setgid and sticky bits, without the type. */
  mode: number;
  uid: number;
  gid: number;
  links: number;
  mtimeNs: string;
  target?: string;
  /** Values in base64, as getxattr gives them. */
  xattrs: Record<string, string>;
  /** For a device on a ReiserFS disk. */
  device?: { major: number; minor: number };
  /** The damage changed this entry's inode or one of its blocks. */
  survives?: false;
  /** The entry is under an fscrypt policy, and is described as it looks with the key. */
  encrypted?: true;
}

/** An entry as it was just before its deletion. */
export interface DeletedEntry extends TruthEntry {
  /** The deletion lies between these two times, in seconds. */
  deletedBetween: [number, number];
  /** The offsets of the file's blocks that now hold something else. */
  overwritten: number[];
}

export interface TruthVolume {
  offset: number;
  geometry: Geometry;
  entries: TruthEntry[];
  /** For a volume that is a file in another: that file's path. */
  storedIn?: string;
  deleted?: DeletedEntry[];
  /** A second in which nothing happened, with deletions before and after it. */
  pause?: number;
  /** The hashes of the contents that a path has had, oldest first. */
  versions?: Record<string, string[]>;
  /** The transactions that a mount would replay, or refuse to, as debugfs lists them. */
  transactions?: { sequence: number; committed: boolean; blocks: number[]; revoked: number[] }[];
}

/** The superblock as debugreiserfs prints it, after any replay. */
export interface ReiserTruthGeometry {
  format: "3.5" | "3.6";
  standardJournal: boolean;
  blockSize: number;
  blockCount: number;
  rootBlock: number;
  /** Counts the data blocks as a level, so a tree of one leaf has height 2. */
  treeHeight: number;
  hash: string;
  journalStart: number;
  /** Includes the journal's header block. */
  journalBlocks: number;
  label?: string;
  uuid?: string;
}

export interface ReiserDeletedEntry extends DeletedEntry {
  /** How many of a file's bytes lay in the tree, and not in blocks of their own. `overwritten` ignores them. */
  tailBytes?: number;
  /** The content of a note. */
  text?: string;
}

/** An entry's `inode` is its object id. The hidden `.reiserfs_priv` is not listed. */
export interface ReiserTruthVolume extends Pick<TruthVolume, "offset" | "entries" | "versions"> {
  geometry: ReiserTruthGeometry;
  /** How many transactions the kernel replayed before it listed the entries. */
  replayed: number;
  /** The entries before the mount that the power cut ended. */
  before?: TruthEntry[];
  deleted?: ReiserDeletedEntry[];
  renamed?: { from: string; to: string }[];
  /** The deleted file at `path` lost blocks to the later file `by`. */
  reused?: { path: string; by: string }[];
}

export interface Truth<Volume = TruthVolume> {
  purpose: string;
  volumes: Volume[];
}

const folders: string[] = [];

// Vitest loads this module anew for each test file, so the hook belongs to that file.
afterAll(() => {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});

/** A fresh temporary folder, removed when the test file ends. */
export function scratch(): string {
  const folder = mkdtempSync(join(tmpdir(), "ext4carve-test-"));
  folders.push(folder);
  return folder;
}

/** Unpacks a disk of the corpus into a scratch folder. */
export function unpack(name: `reiserfs-${string}`): { image: string; truth: Truth<ReiserTruthVolume> };
export function unpack(name: string): { image: string; truth: Truth };
export function unpack(name: string): { image: string; truth: Truth<unknown> } {
  return unpackInto(scratch(), name);
}

/** Unpacks the external journal of a disk, and returns its path. */
export function unpackJournal(name: string): string {
  return unpackJournalInto(scratch(), name);
}
