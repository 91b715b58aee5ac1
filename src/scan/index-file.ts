import { closeSync, fstatSync, ftruncateSync, openSync, readSync } from "node:fs";
import { u32 } from "../format/bytes.js";
import { rawCrc } from "../format/ext/checksum.js";
import { causeOf, Ext4carveError } from "../util/errors.js";
import { writeAll } from "../util/files.js";
import type { Range } from "../util/ranges.js";
import type { Schema } from "../util/table.js";
import type { Chunk } from "./chunk.js";
import { type Findings, KINDS, SCHEMAS } from "./findings.js";
import type { Identity } from "./identity.js";
import { arePossible, isCount, isRange, isShard } from "./index-checks.js";

// docs/large-disks.md describes the format. Records are only ever appended, so a scan can go on from any whole one.

export const INDEX_FORMAT = 2;
const MAGIC = Buffer.from("ext4carve index\n");
const RECORD_HEADER = 12;

export interface Shard {
  /** From 1. */
  number: number;
  count: number;
}

export interface IndexHeader {
  format: number;
  identity: Identity;
  /** The part of the disk that was to be scanned. */
  within: Range;
  shard: Shard | null;
  /** It was begun by a quick scan, so it need not cover everything. Absent in format 1. */
  quick?: boolean;
}

/** What was found in one chunk. */
export interface IndexRecord extends Chunk {
  findings: Findings;
  /** The read errors that came to light. */
  failed: readonly Range[];
}

interface StoredRecord extends Omit<IndexRecord, "findings"> {
  counts: Record<string, number>;
  rejected: Findings["rejected"];
}

function encodeRecord(fields: object, columns: readonly Uint8Array[] = []): Buffer {
  const json = Buffer.from(JSON.stringify(fields));
  const record = Buffer.concat([Buffer.alloc(RECORD_HEADER), json, ...columns]);
  record.writeUInt32LE(record.length, 4);
  record.writeUInt32LE(json.length, 8);
  record.writeUInt32LE(~rawCrc(0xffffffff, record.subarray(4)) >>> 0, 0);
  return record;
}

function encode({ findings, ...fields }: IndexRecord): Buffer {
  const kinds = KINDS.filter((kind) => findings[kind].address.length > 0);
  const counts = Object.fromEntries(kinds.map((kind) => [kind, findings[kind].address.length]));
  const columns = kinds.flatMap((kind) => Object.values(findings[kind]));
  const stored: StoredRecord = { ...fields, counts, rejected: findings.rejected };
  return encodeRecord(
    stored,
    columns.map((column) => new Uint8Array(column.buffer, column.byteOffset, column.byteLength)),
  );
}

/** Null if the columns are not what the counts say, or hold what no scan finds. */
function decode({ counts, rejected, ...fields }: StoredRecord, bytes: Uint8Array): IndexRecord | null {
  const { alignment, failed } = fields;
  if (!counts || !rejected || !isRange(fields) || !isCount(alignment)) return null;
  if (!Array.isArray(failed) || !failed.every(isRange)) return null;
  let at = 0;
  const findings: Record<string, unknown> = { rejected };
  for (const kind of KINDS) {
    const count = counts[kind] ?? 0;
    if (!Number.isInteger(count) || count < 0 || count > bytes.length) return null;
    const columns = Object.entries(SCHEMAS[kind] as Schema).map(([name, Type]) => {
      const column = new Type(count);
      new Uint8Array(column.buffer).set(bytes.subarray(at, (at += column.byteLength)));
      return [name, column];
    });
    findings[kind] = Object.fromEntries(columns);
  }
  return at === bytes.length && arePossible(findings as Findings)
    ? { ...fields, findings: findings as Findings }
    : null;
}

/** An index that is being read, or written, or both: first read as far as it is whole, then added to. */
export class IndexFile {
  readonly #fd: number;
  #position = 0;

  constructor(
    readonly path: string,
    flags: "r" | "r+" | "wx+",
  ) {
    try {
      this.#fd = openSync(path, flags);
    } catch (error) {
      throw new Ext4carveError(`cannot open the index ${path}: ${causeOf(error)}`);
    }
  }

  #read(length: number, position: number): Buffer | null {
    const stats = fstatSync(this.#fd);
    if (!stats.isFile() || position + length > stats.size) return null;
    const bytes = Buffer.allocUnsafe(length);
    return readSync(this.#fd, bytes, 0, length, position) === length ? bytes : null;
  }

  /** The next record, or null if it is torn or fails its checksum. */
  #next(): { fields: unknown; columns: Buffer; length: number } | null {
    const length = u32(this.#read(RECORD_HEADER, this.#position) ?? new Uint8Array(0), 4);
    const record = length > RECORD_HEADER && length < 2 ** 31 ? this.#read(length, this.#position) : null;
    if (!record || u32(record, 0) !== ~rawCrc(0xffffffff, record.subarray(4)) >>> 0) return null;
    const jsonEnd = RECORD_HEADER + u32(record, 8);
    try {
      return {
        fields: JSON.parse(record.toString("utf8", RECORD_HEADER, jsonEnd)) ?? {},
        columns: record.subarray(jsonEnd),
        length,
      };
    } catch {
      return null;
    }
  }

  /** Null if the file stops before its header is whole. */
  readHeader(): IndexHeader | null {
    const start = this.#read(Math.min(MAGIC.length, fstatSync(this.#fd).size), 0);
    if (!start?.equals(MAGIC.subarray(0, start.length)))
      throw new Ext4carveError(`${this.path} is not an index of ext4carve`, "usage");
    this.#position = MAGIC.length;
    const record = this.#next();
    this.#position = record ? this.#position + record.length : 0;
    const header = record?.fields as IndexHeader | undefined;
    if (header && header.format !== 1 && header.format !== INDEX_FORMAT) {
      throw new Ext4carveError(
        `${this.path} has index format ${header.format}, from a later ext4carve: upgrade, or scan again`,
      );
    }
    return header?.identity && isRange(header.within) && (header.shard === null || isShard(header.shard))
      ? header
      : null;
  }

  *records(): Generator<IndexRecord> {
    for (let next = this.#next(); next; next = this.#next()) {
      const record = decode(next.fields as StoredRecord, next.columns);
      if (!record) return;
      this.#position += next.length;
      yield record;
    }
  }

  /** Drops whatever follows the last whole record. */
  dropRest(): void {
    ftruncateSync(this.#fd, this.#position);
  }

  writeHeader(header: IndexHeader): void {
    this.#position = 0;
    this.dropRest();
    this.#write(Buffer.concat([MAGIC, encodeRecord(header)]));
  }

  append(record: IndexRecord): void {
    this.#write(encode(record));
  }

  #write(bytes: Buffer): void {
    try {
      writeAll(this.#fd, bytes, this.#position);
    } catch (error) {
      throw new Ext4carveError(`cannot write the index ${this.path}: ${causeOf(error)}`);
    }
    this.#position += bytes.length;
  }

  close(): void {
    closeSync(this.#fd);
  }
}
