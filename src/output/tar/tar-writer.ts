// Recovery into a tar archive.
import { open } from "node:fs/promises";
import { encodeName } from "../../format/name.js";
import type { Image } from "../../image/image.js";
import { FileContent, type Digests } from "../../rebuild/content/stream.js";
import type { Entry } from "../../rebuild/entry.js";
import { causeOf, errorCode, Ext4carveError } from "../../util/errors.js";
import { totalLength } from "../../util/ranges.js";
import { PRESERVABLE } from "../folder/restore.js";
import { heldRuns } from "../output-limits.js";
import { hasContent, hasSomethingToWrite, mayHash, plannedPath, verification, type PlanOptions } from "../plan.js";
import { NOT_WRITTEN } from "../records/manifest.js";
import type { Recorder } from "../records/recorder.js";
import { brokenFormat } from "../verify.js";
import { BlockStream, type Sink } from "./block-stream.js";
import { ClosingMembers } from "./closing-members.js";
import { writeFileData } from "./file-data.js";
import { BLOCK, headerOf, plainAttributes, type Member } from "./header.js";
import { sparseMap, storedRanges } from "./sparse.js";

/** Readers take an archive in records of this size. */
const RECORD = 20 * BLOCK;
/** Entries that write nothing never fill a buffer, so they need pauses of their own. */
const GROUPS_BETWEEN_PAUSES = 256;

const UNKNOWN_FOLDER = plainAttributes(0o755);
const UNKNOWN_FILE = plainAttributes(0o644);

/** Null for what tar has no type for. */
function memberType({ type, verdict }: Entry): Member["type"] | null {
  if (type !== "directory" && verdict === "name-only") return "file";
  return type === "socket" || type === "unknown" ? null : type;
}

function memberOf(entry: Entry, type: Member["type"], options: PlanOptions): Member {
  const path = encodeName(plannedPath(entry, options));
  if (type === "directory") return { type, path: `${path}/`, attributes: entry.attributes ?? UNKNOWN_FOLDER };
  const target = type === "symlink" ? encodeName(entry.target!) : undefined;
  const mtime = { seconds: Math.floor(entry.contentTime ?? 0), nanoseconds: 0 };
  return { type, path, target, attributes: entry.attributes ?? { ...UNKNOWN_FILE, mtime } };
}

/** Writes entries as a pax archive. */
export class TarWriter {
  readonly #out: BlockStream;
  readonly #closing = new ClosingMembers();
  readonly #options: PlanOptions;

  constructor(
    private readonly image: Image,
    sink: Sink,
    private readonly recorder: Recorder,
    options: PlanOptions & { signal?: AbortSignal },
  ) {
    this.#out = new BlockStream(sink, options.signal);
    // Nothing in an archive can do harm until it is extracted, so the choice is left until then.
    this.#options = { ...options, preserve: PRESERVABLE };
  }

  /** Takes the names of one file together. */
  async write(groups: Iterable<Entry[]>): Promise<void> {
    let count = 0;
    for (const entries of groups) {
      if (count++ % GROUPS_BETWEEN_PAUSES === 0) await this.#out.pause();
      await this.#writeGroup(entries);
    }
  }

  /** Writes the members that must come after all the files. */
  async close(): Promise<void> {
    for (const member of this.#closing.take()) await this.#out.write(headerOf(member));
  }

  /** Appends the local file at `path`. Its own mode, owner and time would make each run's archive differ. */
  async addFile(name: string, path: string): Promise<void> {
    const file = await open(path);
    try {
      const { size } = await file.stat();
      await this.#out.write(headerOf({ type: "file", path: encodeName(name), size, attributes: UNKNOWN_FILE }));
      let left = size;
      for await (const bytes of file.createReadStream({ autoClose: false }) as AsyncIterable<Buffer>) {
        await this.#out.write(bytes);
        left -= bytes.length;
      }
      if (left !== 0) throw new Ext4carveError(`${path} changed while it was being added to the archive`);
      await this.#out.padTo(BLOCK);
    } finally {
      await file.close();
    }
  }

  async finish(): Promise<void> {
    await this.#out.write(new Uint8Array(2 * BLOCK));
    await this.#out.padTo(RECORD);
    await this.#out.flush();
  }

  async #writeGroup(entries: Entry[]): Promise<void> {
    const entry = entries[0]!;
    const type = hasSomethingToWrite(entry, this.#options) ? memberType(entry) : null;
    if (type === null) {
      for (const one of entries) this.recorder.record(one, NOT_WRITTEN);
      return;
    }
    const members = entries.map((one) => memberOf(one, type, this.#options));
    let digests: Digests = { sha256: null };
    let broken: string | null = null;
    if (type === "directory" || type === "symlink") this.#closing.add(members);
    else {
      const first = members[0]!;
      if (hasContent(entry)) {
        const content = new FileContent(this.image, entry.size!, heldRuns(entry, this.image), mayHash(entry));
        const verify = verification(entry, this.#options);
        broken = verify === "no" ? null : await brokenFormat(content);
        if (broken && verify === "skip") return;
        const start = this.#out.position;
        try {
          digests = await this.#writeFile(first, content);
        } catch (error) {
          // The archive has passed the largest size that its file system allows. Smaller files may still fit.
          if (errorCode(error) !== "EFBIG" || !(await this.#out.rewind(start))) throw error;
          const outcome = { ...NOT_WRITTEN, errors: [`cannot write it: ${causeOf(error)}`] };
          for (const one of entries) this.recorder.record(one, outcome, broken);
          return;
        }
      } else await this.#out.write(headerOf(first));
      for (const member of members.slice(1)) {
        await this.#out.write(headerOf({ ...member, type: "hard-link", target: first.path }));
      }
    }
    for (const one of entries)
      this.recorder.record(one, { output: plannedPath(one, this.#options), ...digests }, broken);
  }

  async #writeFile(member: Member, content: FileContent): Promise<Digests> {
    const ranges = storedRanges(content.size, content.runs);
    const size = totalLength(ranges);
    if (size === content.size) await this.#out.write(headerOf({ ...member, size }));
    else {
      const map = sparseMap(content.size, ranges);
      await this.#out.write(headerOf({ ...member, size: map.length + size, realSize: content.size }));
      await this.#out.write(map);
    }
    const digests = await writeFileData(this.#out, content, ranges, this.#options.hashes ?? []);
    await this.#out.padTo(BLOCK);
    return digests;
  }
}
