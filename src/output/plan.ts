import { holeBytes, MAX_HASHED_HOLES, type ExtraHash } from "../rebuild/content/stream.js";
import type { Entry } from "../rebuild/entry.js";
import type { Verdict } from "../rebuild/reasons.js";
import { totalLength } from "../util/ranges.js";
import type { Preservable } from "./folder/restore.js";

// What is written for an entry, and where, whatever kind of destination it goes to.

export interface PlanOptions {
  /** Write a name that has no content as an empty file. */
  placeholders?: boolean;
  /** Put deleted files in a tree of their own, so that the main one is the volume as it was. */
  deletedApart?: boolean;
  /** To be worked out beside SHA-256. */
  hashes?: readonly ExtraHash[];
  preserve?: readonly Preservable[];
  /** The verdicts to write. Reading a file can show it to be suspect, so this is checked again then. */
  only?: readonly Verdict[];
}

export function volumeFolder(volume: number): string {
  return `volume-${volume}`;
}

export function damagedFolder(volume: number): string {
  return `${volumeFolder(volume)}-damaged`;
}

/** Where an entry is to be written, relative to the destination. */
export function plannedPath({ volume, verdict, type, uniquePath, deleted }: Entry, options: PlanOptions): string {
  if (verdict === "damaged" && type !== "directory") return `${damagedFolder(volume)}/${uniquePath}`;
  return `${volumeFolder(volume)}${deleted && options.deletedApart ? "-deleted" : ""}/${uniquePath}`;
}

export function hasSomethingToWrite(entry: Entry, options: PlanOptions): boolean {
  if (entry.type === "directory")
    return options.placeholders === true || !entry.reasons.some(({ code }) => code === "nothing-inside");
  if (entry.encrypted) return false;
  if (entry.verdict === "name-only") return options.placeholders ?? false;
  if (entry.type === "symlink") return Boolean(entry.target) && !entry.target!.includes("\0");
  if (entry.attributes?.device) return options.preserve?.includes("devices") ?? false;
  return entry.lost.length === 0 || totalLength(entry.lost) < entry.size!;
}

export function hasContent({ type, verdict }: Entry): boolean {
  return type === "file" && verdict !== "name-only";
}

export function mayHash({ reasons }: Entry): boolean {
  return !reasons.some(({ code }) => code === "too-sparse-to-hash");
}

/** Whether to test a file against its format's checksums, and what to do with one that fails. */
export function verification(entry: Entry, { only }: PlanOptions): "no" | "keep" | "skip" {
  if (!hasContent(entry) || entry.verdict !== "intact" || entry.size === 0) return "no";
  // A format's checksums take in the holes, just as a hash does.
  if (!mayHash(entry) || holeBytes(entry.size!, entry.runs) > MAX_HASHED_HOLES) return "no";
  return only?.includes("suspect") === false ? "skip" : "keep";
}

/** By its inode or else by its content, in seconds since 1970. */
export function modifiedAt({ attributes, contentTime }: Entry): number | null {
  return attributes?.mtime.seconds ?? contentTime;
}
