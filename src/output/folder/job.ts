import {
  closeSync,
  constants,
  copyFileSync,
  fchmodSync,
  ftruncateSync,
  linkSync,
  mkdirSync,
  openSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { threadId } from "node:worker_threads";
import { modeBitsOf } from "../../format/file-type.js";
import { asPath, type RawName } from "../../format/name.js";
import type { Image } from "../../image/image.js";
import { HOST } from "../../image/system/host.js";
import type { Work } from "../../image/threads.js";
import { type Digests, FileContent, holeBytes } from "../../rebuild/content/stream.js";
import { causeOf, errorCode, Ext4carveError } from "../../util/errors.js";
import { giveTo, renameIfFree, writeAll } from "../../util/files.js";
import { makeNode, type Path, reserveSpace } from "../../util/libc.js";
import { brokenFormat } from "../verify.js";
import { type Batch, type Job, jobAt, type JobResult, type PackedResult, packResult } from "./batch.js";
import { createUnique } from "./create.js";
import { suitsDirectWrite, writeDirect } from "./direct.js";
import { restore } from "./restore.js";
import { SmallFiles } from "./small-files.js";

/** These would fail for every file after this one too. */
const FATAL = ["ENOSPC", "EDQUOT", "EROFS", "EIO", "EMFILE", "ENOMEM"];

const LARGE_RUN = 2 ** 20;
export const UMASK = process.umask();

let directParts = 0;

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

/** A file with no inode gets ordinary permissions. Any other is private until it has its own. */
function creationMode(job: Job): number {
  return job.attributes === null ? 0o666 : isCreatable(job) ? job.attributes.mode : 0o600;
}

function writeFile(content: FileContent, path: Path, mode: number, hashes: Batch["hashes"]): Digests {
  const isMarked = HOST.markSparse !== undefined && holeBytes(content.size, content.runs) >= LARGE_RUN;
  // A file that is read-only cannot be marked.
  const fd = openSync(path, "wx", isMarked ? mode | 0o200 : mode);
  try {
    if (isMarked) {
      HOST.markSparse!(String(path));
      fchmodSync(fd, mode);
    }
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
    if (HOST.makesSymlinks) return symlinkSync(asPath(target), path);
  } catch (error) {
    if (FATAL.includes(errorCode(error) ?? "")) throw error;
  }
  writeFileSync(path, target, { encoding: "latin1", flag: "wx" });
  errors.push("the destination has no symbolic links, so it is a file that holds the target");
}

function create(
  job: Job,
  content: FileContent,
  path: Path,
  errors: string[] = [],
  hashes: Batch["hashes"] = [],
): Digests | null {
  if (job.type === "file") return writeFile(content, path, creationMode(job), hashes);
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

/** A file is made whole as `part`, with its attributes, and only then gets its name. With `digests`, its content is there. */
function runJob(job: Job, content: FileContent, { root, hashes, ownedBy }: Batch, part: Path, result: JobResult): void {
  let first: Path | undefined;
  for (const { folder, name } of job.places) {
    try {
      if (!first) result.digests ??= create(job, content, part, result.errors, hashes);
      const isNew = !first || linkOrCopy(job, content, first, part);
      // Whoever owns a device node can use the device.
      if (isNew && !job.device) giveTo(ownedBy, part);
      if (isNew && job.attributes)
        result.errors.push(...restore(part, job.attributes, job.type === "symlink" || isCreatable(job)));
      const [written, path] = createUnique(`${root}/${folder}`, name, (final) => (renameIfFree(part, final), final));
      first ??= path;
      result.names.push(written);
    } catch (error) {
      rmSync(part, { force: true });
      if (!first) result.digests = null;
      if (error instanceof Ext4carveError) throw error;
      if (FATAL.includes(errorCode(error) ?? ""))
        throw new Ext4carveError(`cannot write to the destination: ${causeOf(error)}`);
      result.names.push(null);
      result.errors.push(`cannot write it: ${causeOf(error)}`);
    }
  }
}

/** Whether the file was written under its one name. */
function writeSmall(job: Job, content: FileContent, small: SmallFiles): boolean {
  const bytes = job.places.length === 1 && job.mayHash && isCreatable(job) ? content.whole() : undefined;
  return bytes !== undefined && small.write(job.places[0]!.folder, job.places[0]!.name, bytes, job.attributes!);
}

async function runBatch(image: Image, batch: Batch): Promise<PackedResult[]> {
  // A folder to each thread, so that they do not wait for each other's lock on it.
  const folder = `${batch.parts}/${threadId}`;
  try {
    mkdirSync(asPath(folder), { recursive: true });
  } catch (error) {
    throw new Ext4carveError(`cannot write to the destination: ${causeOf(error)}`);
  }
  const small = new SmallFiles(batch.root, folder, batch.ownedBy);
  const results: PackedResult[] = [];
  try {
    for (let index = 0; index < batch.jobs.list.length; index++) {
      const job = jobAt(batch.jobs, index);
      const content = new FileContent(image, job.size, job.runs, job.mayHash);
      const verdict = job.verify === "no" ? null : brokenFormat(content);
      const result: JobResult = { names: [], digests: null, errors: [], brokenFormat: verdict && (await verdict) };
      const isWanted = !result.brokenFormat || job.verify !== "skip";
      if (isWanted && writeSmall(job, content, small)) {
        result.names.push(job.places[0]!.name);
        result.digests = content.stream(() => undefined, batch.hashes);
      } else if (isWanted) {
        // The thread's other batch goes on while a large file waits for the disk, so each has a part of its own.
        const isDirect = job.mayHash && suitsDirectWrite(content);
        const part = asPath(`${folder}/part-${isDirect ? ++directParts : 0}`);
        if (isDirect) result.digests = await writeDirect(content, part, creationMode(job), batch.hashes);
        runJob(job, content, batch, part, result);
      }
      results.push(packResult(job, result));
    }
  } finally {
    small.close();
  }
  return results;
}

export const WRITE: Work<Batch, PackedResult[]> = { name: "write", run: runBatch };
