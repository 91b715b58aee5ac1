import {
  closeSync,
  constants,
  copyFileSync,
  ftruncateSync,
  linkSync,
  lstatSync,
  openSync,
  symlinkSync,
  unlinkSync,
} from "node:fs";
import { type FileType, modeBitsOf } from "../format/file-type.js";
import { nameBytes, type RawName } from "../format/name.js";
import type { Work } from "../image/crew.js";
import type { Image } from "../image/image.js";
import type { Attributes, Run } from "../rebuild/entry.js";
import { streamContent } from "../rebuild/stream.js";
import { causeOf, errorCode, Ext4carveError } from "../util/errors.js";
import { makeNode } from "../util/libc.js";
import { createUnique } from "./create.js";
import { writeAll } from "./line-writer.js";
import { type Restorable, restore } from "./restore.js";
import { brokenFormat } from "./verify.js";

/** One file to be written by a worker, under one or more names. */
export interface Job {
  type: Exclude<FileType, "directory">;
  /** Each folder is a whole path, and exists. */
  places: { folder: RawName; name: RawName }[];
  size: number;
  runs: Run[];
  target: RawName | null;
  device: Attributes["device"];
  attributes: Restorable | null;
  /** Whether to test the content against its format's checksums, and what to do with a file that fails. */
  verify: "no" | "keep" | "skip";
}

export interface JobResult {
  /** For each place, the name that was written, or null. */
  names: (RawName | null)[];
  sha256: string | null;
  errors: string[];
  /** The format whose checksums the content breaks. */
  brokenFormat: string | null;
}

/** These would fail for every file after this one too. */
const FATAL = ["ENOSPC", "EDQUOT", "EROFS", "EIO", "EMFILE", "ENOMEM"];

function writeFile(image: Image, job: Job, path: Buffer): string | null {
  const fd = openSync(path, "wx", 0o600);
  try {
    let end = 0;
    const sha256 = streamContent(image, job.size, job.runs, (bytes, position) => {
      writeAll(fd, bytes, position);
      end = position + bytes.length;
    });
    if (end < job.size) ftruncateSync(fd, job.size);
    return sha256;
  } catch (error) {
    unlinkSync(path);
    throw error;
  } finally {
    closeSync(fd);
  }
}

function create(image: Image, job: Job, path: Buffer): string | null {
  if (job.type === "file") return writeFile(image, job, path);
  if (job.type === "symlink") symlinkSync(nameBytes(job.target!), path);
  else if (!makeNode(path, modeBitsOf(job.type) | 0o600, job.device?.major, job.device?.minor)) {
    const code = lstatSync(path, { throwIfNoEntry: false }) ? "EEXIST" : "EPERM";
    throw Object.assign(new Error(code), { code });
  }
  return null;
}

/** Where the destination has no hard links, each name gets a copy. */
function addName(image: Image, job: Job, first: Buffer, path: Buffer): boolean {
  try {
    linkSync(first, path);
    return false;
  } catch (error) {
    if (errorCode(error) === "EEXIST") throw error;
    if (job.type === "file") copyFileSync(first, path, constants.COPYFILE_EXCL);
    else create(image, job, path);
    return true;
  }
}

async function runJobs(image: Image, jobs: readonly Job[]): Promise<JobResult[]> {
  const results: JobResult[] = [];
  for (const job of jobs) {
    const broken = job.verify === "no" ? null : await brokenFormat(image, job.size, job.runs);
    results.push(runJob(image, broken && job.verify === "skip" ? { ...job, places: [] } : job, broken));
  }
  return results;
}

function runJob(image: Image, job: Job, broken: string | null): JobResult {
  const result: JobResult = { names: [], sha256: null, errors: [], brokenFormat: broken };
  const created: Buffer[] = [];
  for (const { folder, name } of job.places) {
    try {
      const [written] = createUnique(folder, name, (path) => {
        if (created.length === 0) result.sha256 = create(image, job, path);
        if (created.length === 0 || addName(image, job, created[0]!, path)) created.push(path);
      });
      result.names.push(written);
    } catch (error) {
      if (error instanceof Ext4carveError) throw error;
      if (FATAL.includes(errorCode(error) ?? ""))
        throw new Ext4carveError(`cannot write to the destination: ${causeOf(error)}`);
      result.names.push(null);
      result.errors.push(`cannot write it: ${causeOf(error)}`);
    }
  }
  for (const path of job.attributes ? created : [])
    result.errors.push(...restore(path, job.attributes!, job.type === "symlink"));
  return result;
}

export const WRITE: Work<readonly Job[], JobResult[]> = { name: "write", run: runJobs };
