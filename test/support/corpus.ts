import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { unpackInto, unpackJournalInto } from "../../corpus/lib/unpack.js";
import type { Geometry } from "../../src/format/geometry.js";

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

export interface Truth {
  purpose: string;
  volumes: TruthVolume[];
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
export function unpack(name: string): { image: string; truth: Truth } {
  return unpackInto(scratch(), name);
}

/** Unpacks the external journal of a disk, and returns its path. */
export function unpackJournal(name: string): string {
  return unpackJournalInto(scratch(), name);
}
