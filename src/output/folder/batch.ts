import type { FileType } from "../../format/file-type.js";
import type { RawName } from "../../format/name.js";
import type { Digests, ExtraHash } from "../../rebuild/content/stream.js";
import type { Attributes, Run } from "../../rebuild/entry.js";
import type { Owner } from "../../util/files.js";
import type { Restorable } from "./restore.js";

// What passes between the main thread and those that write. Copying an object from one thread to another takes longer
// than writing a small file, so the usual job goes as a row of numbers and the usual result as its hash alone.

/** One file to be written by a worker, under one or more names. */
export interface Job {
  type: Exclude<FileType, "directory">;
  /** Each folder exists, and is relative to the destination. */
  places: { folder: RawName; name: RawName }[];
  size: number;
  runs: Run[];
  target: RawName | null;
  device: Attributes["device"];
  attributes: Restorable | null;
  mayHash: boolean;
  verify: "no" | "keep" | "skip";
}

export interface JobResult {
  /** For each place, the name that was written, or null. */
  names: (RawName | null)[];
  digests: Digests | null;
  errors: string[];
  /** The format whose checksums the content breaks. */
  brokenFormat: string | null;
}

export interface Batch {
  root: RawName;
  parts: RawName;
  hashes: readonly ExtraHash[];
  ownedBy: Owner | undefined;
  jobs: PackedJobs;
}

interface PackedJobs {
  /** For a usual job its name, and for any other all of it. */
  list: (RawName | Job)[];
  /** The folder of each series of usual jobs. */
  folders: RawName[];
  rows: Float64Array;
}

/** The SHA-256 of a file that was written under the one name wanted, with no trouble. */
export type PackedResult = string | JobResult;

const ROW_LENGTH = 8;

/** A file in one piece, with one name. */
function isUsual({ type, places, size, runs, attributes, mayHash, verify }: Job): boolean {
  const isWhole = runs.length === 1 && runs[0]!.length === size && !runs[0]!.escaped;
  const isPlain = attributes !== null && !attributes.owner && attributes.xattrs.length === 0;
  return type === "file" && places.length === 1 && isWhole && isPlain && mayHash && verify === "keep";
}

export function packJobs(jobs: readonly Job[]): PackedJobs {
  const packed: PackedJobs = { list: [], folders: [], rows: new Float64Array(ROW_LENGTH * jobs.length) };
  const { list, folders, rows } = packed;
  for (const job of jobs) {
    if (!isUsual(job)) {
      list.push(job);
      continue;
    }
    const { folder, name } = job.places[0]!;
    const { mode, atime, mtime } = job.attributes!;
    if (folders.length === 0 || folders[folders.length - 1] !== folder) folders.push(folder);
    const at = ROW_LENGTH * list.length;
    rows[at] = folders.length - 1;
    rows[at + 1] = job.size;
    rows[at + 2] = job.runs[0]!.address;
    rows[at + 3] = mode;
    rows[at + 4] = atime.seconds;
    rows[at + 5] = atime.nanoseconds;
    rows[at + 6] = mtime.seconds;
    rows[at + 7] = mtime.nanoseconds;
    list.push(name);
  }
  return packed;
}

export function jobAt({ list, folders, rows }: PackedJobs, index: number): Job {
  const name = list[index]!;
  if (typeof name !== "string") return name;
  const at = ROW_LENGTH * index;
  const size = rows[at + 1]!;
  return {
    type: "file",
    places: [{ folder: folders[rows[at]!]!, name }],
    size,
    runs: [{ offset: 0, length: size, address: rows[at + 2]! }],
    mayHash: true,
    target: null,
    device: null,
    attributes: {
      mode: rows[at + 3]!,
      atime: { seconds: rows[at + 4]!, nanoseconds: rows[at + 5]! },
      mtime: { seconds: rows[at + 6]!, nanoseconds: rows[at + 7]! },
      owner: null,
      xattrs: [],
    },
    verify: "keep",
  };
}

export function packResult({ places }: Job, result: JobResult): PackedResult {
  const { names, digests, errors, brokenFormat } = result;
  const isAsWanted = places.length === 1 && names[0] === places[0]!.name && errors.length === 0 && !brokenFormat;
  return isAsWanted && digests?.sha256 && !digests.md5 && !digests.sha1 ? digests.sha256 : result;
}

export function unpackResult({ places }: Job, packed: PackedResult): JobResult {
  if (typeof packed !== "string") return packed;
  return { names: [places[0]!.name], digests: { sha256: packed }, errors: [], brokenFormat: null };
}
