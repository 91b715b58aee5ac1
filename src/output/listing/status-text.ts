import { isUtf8 } from "node:buffer";
import { isAclName } from "../../format/acl.js";
import { asBuffer } from "../../format/bytes.js";
import type { Image } from "../../image/image.js";
import type { Entry } from "../../rebuild/entry.js";
import { runsOnDisk } from "../records/manifest.js";
import { holdingsText } from "../event-text.js";
import { columns, counted, isoSeconds, isoTime, printable } from "../text.js";
import { octal, permissions, stateText } from "./fields.js";
import type { CopyStatus, LifeStatus, Status } from "./status.js";

function section(title: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : ["", title, ...lines.map((line) => `  ${line}`)];
}

function table(heading: string[], rows: (string | number)[][]): string[] {
  return rows.length === 0 ? [] : columns([heading, ...rows.map((row) => row.map(String))]);
}

function xattrValue(value: Uint8Array): string {
  const bytes = asBuffer(value);
  return isUtf8(bytes) && !bytes.subarray(0, -1).includes(0)
    ? `"${printable(bytes.toString())}"`
    : `0x${bytes.toString("hex")}`;
}

function place({ foundIn, fastCommit, transaction }: CopyStatus): string {
  if (!transaction) return fastCommit ? `${foundIn}, fast commit` : foundIn;
  const { sequence, time, committed } = transaction;
  return `${foundIn}, transaction ${sequence}${time ? ` of ${time}` : ""}${committed ? "" : ", not committed"}`;
}

function copyLines(copies: CopyStatus[]): string[] {
  return table(
    ["Found in", "Address", "Size", "Links", "Modified", "Changed", ""],
    copies.map((copy) => [
      place(copy),
      copy.foundAt ?? "-",
      copy.size,
      copy.links,
      copy.mtime,
      copy.ctime,
      copy.used ? "used" : "",
    ]),
  );
}

function lifeLines({ when, names, type, generation, deleted, dtime, copies }: LifeStatus): string[] {
  const state = deleted ? `deleted${dtime ? ` ${dtime}` : ""}` : "live";
  return [
    `${when}: ${printable(names.join(", ")) || "no name"} (${type}, generation ${generation}, ${state})`,
    ...copyLines(copies).map((line) => `  ${line}`),
  ];
}

export function statusLines(entry: Entry, status: Status, image: Image): string[] {
  const { attributes: known } = entry;
  const fields = {
    Path: printable(entry.path) || (entry.type === "directory" ? "/" : null),
    Names: status.names.some((name) => name !== entry.path) ? printable(status.names.join(", ")) : null,
    Volume: entry.volume,
    Inode: entry.inode,
    Generation: known?.generation,
    Type: entry.type,
    Target: entry.target && printable(entry.target),
    Device: known?.device && `${known.device.major}, ${known.device.minor}`,
    Holds: entry.holds && printable(holdingsText(entry.holds)),
    State: stateText(entry),
    Event: entry.event,
    Version: entry.version,
    Verdict: entry.verdict,
    Size: entry.size === null ? null : counted(entry.size, "byte"),
    Mode: known && `${octal(known.mode)} (${permissions(known.mode)})`,
    Owner: known?.uid,
    Group: known?.gid,
    Links: known?.links,
    Flags: status.flags === null ? null : `0x${status.flags.toString(16)}`,
    Accessed: known && isoTime(known.atime),
    Modified: known && isoTime(known.mtime),
    "Content says": entry.contentTime === null ? null : isoSeconds(entry.contentTime),
    Changed: known && isoTime(known.ctime),
    Created: known?.crtime && isoTime(known.crtime),
    Deleted: entry.deletedAt === null ? null : isoSeconds(entry.deletedAt),
  };
  const runs = runsOnDisk(entry, image).map(
    ({ offset, length, address, member, layer, external, rebuilt, encrypted, escaped }) => [
      offset,
      length,
      address,
      [
        member !== undefined && `on disk ${member}`,
        layer && `in layer ${layer}`,
        external && "in the external journal",
        rebuilt && "rebuilt from this parity",
        encrypted && "encrypted",
        escaped && "escaped",
      ]
        .filter(Boolean)
        .join(", "),
    ],
  );
  const xattrs = known?.xattrs.filter(({ name }) => !isAclName(name)) ?? [];
  return [
    ...columns(
      Object.entries(fields).flatMap(([name, value]) =>
        value === null || value === undefined ? [] : [[name, String(value)]],
      ),
    ),
    ...section(
      "Reasons",
      entry.reasons.map(({ code, text }) => `${code}: ${printable(text)}`),
    ),
    ...section("Runs, in bytes", table(["Offset", "Length", "Address", ""], runs)),
    ...section(
      "Lost, in bytes",
      table(
        ["Offset", "Length"],
        entry.lost.map(({ start, end }) => [start, end - start]),
      ),
    ),
    ...section(
      "Extended attributes",
      xattrs.map(({ name, value }) => `${printable(name)}=${xattrValue(value)}`),
    ),
    ...section("ACL", status.acl),
    ...section("Copies of the inode, oldest first", copyLines(status.copies)),
    ...section("Other lives of this inode number", status.otherLives.flatMap(lifeLines)),
  ];
}
