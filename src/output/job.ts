import {
  closeSync,
  constants,
  copyFileSync,
  ftruncateSync,
  linkSync,
  mkdirSync,
  openSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { threadId } from "node:worker_threads";
import { type FileType, modeBitsOf } from "../format/file-type.js";
import { asPath, type RawName } from "../format/name.js";
import type { Work } from "../image/crew.js";
import type { Image } from "../image/image.js";
import type { Attributes, Run } from "../rebuild/entry.js";
import { type Digests, type ExtraHash, FileContent } from "../rebuild/stream.js";
import { causeOf, errorCode, Ext4carveError } from "../util/errors.js";
import { renameIfFree, writeAll } from "../util/files.js";
import { makeNode, type Path, reserveSpace } from "../util/libc.js";
import { createUnique } from "./create.js";
import { type Restorable, restore } from "./restore.js";
import { brokenFormat } from "./verify.js";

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

export interface Batch {
  root: RawName;
  parts: RawName;
  hashes: readonly ExtraHash[];
  jobs: Job[];
}

export interface JobResult {
  /** For each place, the name that was written, or null. */
  names: (RawName | null)[];
  digests: Digests | null;
  errors: string[];
  /** The format whose checksums the content breaks. */
  brokenFormat: string | null;
}

/** These would fail for every file after this one too. */
const FATAL = ["ENOSPC", "EDQUOT", "EROFS", "EIO", "EMFILE", "ENOMEM"];

const LARGE_RUN = 2 ** 20;
const UMASK = process.umask();

/** Whether a file that is created with this mode keeps it. Most do, which saves a system call. */
function isCreatable({ type, attributes }: Job): boolean {
  return (
    type === "file" &&
    attributes !== null &&
    !attributes.owner &&
    attributes.xattrs.length === 0 &&
    (attributes.mode & (UMASK | 0o7000)) === 0
  );
}

function writeFile(content: FileContent, path: Path, mode: number, hashes: Batch["hashes"]): Digests {
  const fd = openSync(path, "wx", mode);
  try {
    for (const { offset, length } of content.runs) if (length >= LARGE_RUN) reserveSpace(fd, offset, length);
    let end = 0;
    const digests = content.stream((bytes, position) => {
      writeAll(fd, bytes, position);
      end = position + bytes.length;
    }, hashes);
    if (end < content.size) ftruncateSync(fd, content.size);
    return digests;
  } finally {
    closeSync(fd);
  }
}

function writeSymlink(target: RawName, path: Path, errors: string[]): void {
  try {
    symlinkSync(asPath(target), path);
  } catch (error) {
    if (FATAL.includes(errorCode(error) ?? "")) throw error;
    writeFileSync(path, target, { encoding: "latin1", flag: "wx" });
    errors.push("the destination has no symbolic links, so it is a file that holds the target");
  }
}

function create(
  job: Job,
  content: FileContent,
  path: Path,
  errors: string[] = [],
  hashes: Batch["hashes"] = [],
): Digests | null {
  if (job.type === "file") return writeFile(content, path, isCreatable(job) ? job.attributes!.mode : 0o600, hashes);
  if (job.type === "symlink") writeSymlink(job.target!, path, errors);
  else if (!makeNode(path, modeBitsOf(job.type) | 0o600, job.device?.major, job.device?.minor)) {
    throw new Error(`a ${job.type} cannot be made here`);
  }
  return null;
}

/** Where the destination has no hard links, each name gets a copy. Returns whether it is one. */
function linkOrCopy(job: Job, content: FileContent, first: Path, path: Path): boolean {
  try {
    linkSync(first, path);
    return false;
  } catch {
    if (job.type === "file") copyFileSync(first, path, constants.COPYFILE_EXCL);
    else create(job, content, path);
    return true;
  }
}

/** A file is made whole as `part`, with its attributes, and only then gets its name. */
function runJob(job: Job, content: FileContent, { root, hashes }: Batch, part: Path, result: JobResult): void {
  let first: Path | undefined;
  for (const { folder, name } of job.places) {
    try {
      if (!first) result.digests = create(job, content, part, result.errors, hashes);
      const isNew = !first || linkOrCopy(job, content, first, part);
      if (isNew && job.attributes)
        result.errors.push(...restore(part, job.attributes, job.type === "symlink" || isCreatable(job)));
      const [written, path] = createUnique(`${root}/${folder}`, name, (final) => (renameIfFree(part, final), final));
      first ??= path;
      result.names.push(written);
    } catch (error) {
      rmSync(part, { force: true });
      if (error instanceof Ext4carveError) throw error;
      if (FATAL.includes(errorCode(error) ?? ""))
        throw new Ext4carveError(`cannot write to the destination: ${causeOf(error)}`);
      result.names.push(null);
      result.errors.push(`cannot write it: ${causeOf(error)}`);
    }
  }
}

/** Takes a batch as JSON, which passes between threads in half the time that so many small objects take. */
async function runBatch(image: Image, json: string): Promise<JobResult[]> {
  const batch = JSON.parse(json) as Batch;
  // A folder to each thread, so that they do not wait for each other's lock on it.
  const folder = `${batch.parts}/${threadId}`;
  try {
    mkdirSync(asPath(folder), { recursive: true });
  } catch (error) {
    throw new Ext4carveError(`cannot write to the destination: ${causeOf(error)}`);
  }
  const part = asPath(`${folder}/part`);
  const results: JobResult[] = [];
  for (const job of batch.jobs) {
    const content = new FileContent(image, job.size, job.runs, job.mayHash);
    const verdict = job.verify === "no" ? null : brokenFormat(content);
    const result: JobResult = { names: [], digests: null, errors: [], brokenFormat: verdict && (await verdict) };
    if (!result.brokenFormat || job.verify !== "skip") runJob(job, content, batch, part, result);
    results.push(result);
  }
  return results;
}

export const WRITE: Work<string, JobResult[]> = { name: "write", run: runBatch };
