import type { Entry } from "../../rebuild/entry.js";
import { holdingsText } from "../event-text.js";
import { printable } from "../text.js";

// How the listings write the fields that they share.

const LETTERS: Record<Entry["type"], string> = {
  file: "r",
  directory: "d",
  symlink: "l",
  fifo: "p",
  socket: "s",
  "character-device": "c",
  "block-device": "b",
  unknown: "-",
};

export const TYPES = Object.keys(LETTERS) as Entry["type"][];

/** The letter for a type, as The Sleuth Kit writes it. */
export function typeLetter(type: Entry["type"]): string {
  return LETTERS[type];
}

const TRIPLES = ["---", "--x", "-w-", "-wx", "r--", "r-x", "rw-", "rwx"];

export function rwx(bits: number): string {
  return TRIPLES[bits & 7]!;
}

/** Permission bits as `ls -l` writes them, without the type. */
export function permissions(mode: number): string {
  const triple = (shift: number, special: number, marks: string): string =>
    mode & special ? rwx(mode >> shift).slice(0, 2) + marks[(mode >> shift) & 1] : rwx(mode >> shift);
  return triple(6, 0o4000, "Ss") + triple(3, 0o2000, "Ss") + triple(0, 0o1000, "Tt");
}

export function octal(mode: number): string {
  return (mode & 0o7777).toString(8).padStart(4, "0");
}

/** What follows a name, for a person. */
export function nameEnding({ type, target, holds }: Entry): string {
  if (holds) return `/  (${printable(holdingsText(holds))})`;
  return type === "directory" ? "/" : target === null ? "" : ` -> ${printable(target)}`;
}

export function stateText({ deleted }: Entry): string {
  return deleted === null ? "unknown" : deleted ? "deleted" : "live";
}
