import { existsSync } from "node:fs";
import { Image } from "../image/image.js";
import { ANNEX_START } from "../image/storage/address-space.js";
import type { Threads } from "../image/threads.js";
import { Ext4carveError } from "../util/errors.js";
import type { Range } from "../util/ranges.js";
import { type Findings, FindingsBuilder } from "./findings.js";
import { type Identity, identityOf, matchesFindings } from "./identity.js";
import { INDEX_FORMAT, IndexFile, type IndexHeader, type IndexRecord, type Shard } from "./index-file.js";
import { Scan, type ScanOptions } from "./scan.js";

const SHARDS_TO_NAME = 20;

function refuseForeign(path: string): never {
  throw new Ext4carveError(
    `${path} is the index of another image, or the image, its members, its passphrase or its mapfile has changed since: scan again`,
    "usage",
  );
}

/** Format 1 knew no arrays, pools or keys. Such an index has nothing of what they hold, and another sample. */
function lacksLayers({ format }: IndexHeader, { storage }: Image): boolean {
  return format === 1 && storage.isStacked;
}

function checkIdentity(path: string, header: IndexHeader, image: Image, { size, sample }: Identity): void {
  if (header.identity.size !== size || (header.identity.sample !== sample && !lacksLayers(header, image)))
    refuseForeign(path);
}

function addRecords(scan: Scan, file: IndexFile, isDiskOnly: boolean): void {
  for (const record of file.records()) if (!isDiskOnly || record.start < ANNEX_START) scan.add(record);
}

/** Takes a scan to its end, whole or quick, and gives what came of it. */
export type Finisher<Result> = (
  scan: Scan,
  within: Range | undefined,
  isQuick: boolean,
) => Promise<Result & { findings: Findings }>;

function scopeOf({ within, shard }: IndexHeader): string {
  return JSON.stringify([within, shard]);
}

/** Scans into an index. With `resume`, what an earlier run left in that file is kept. A shard gives no result. */
export async function scanInto<Result>(
  threads: Threads,
  path: string,
  options: ScanOptions & { resume?: boolean; shard?: Shard; quick?: boolean },
  finish: Finisher<Result>,
): Promise<Result | null> {
  const { image } = threads;
  const { resume, shard, quick = false, within = { start: 0, end: image.size } } = options;
  const exists = existsSync(path);
  if (quick && shard)
    throw new Ext4carveError("a quick scan cannot be split: give --quick or --shard, not both", "usage");
  if (exists && !resume)
    throw new Ext4carveError(`${path} already exists: give a new name, or --resume to go on with it`, "usage");
  const file = new IndexFile(path, exists ? "r+" : "wx+");
  try {
    const header: IndexHeader = {
      format: INDEX_FORMAT,
      identity: identityOf(image),
      within,
      shard: shard ?? null,
      quick,
    };
    const earlier = file.readHeader();
    const { quietAreas } = new FindingsBuilder().finish();
    // An index of format 1 stays one, which has no quiet areas.
    const onRecord = (record: IndexRecord): void =>
      file.append(earlier?.format === 1 ? { ...record, findings: { ...record.findings, quietAreas } } : record);
    const scan = new Scan(threads, { ...options, onRecord });
    if (earlier) {
      checkIdentity(path, earlier, image, header.identity);
      if (scopeOf(earlier) !== scopeOf(header))
        throw new Ext4carveError(`${path} was begun with another --shard or --partition`, "usage");
      addRecords(scan, file, lacksLayers(earlier, image));
      file.dropRest();
    } else file.writeHeader(header);
    if (shard) return await scan.runShard(shard).then(() => null);
    const result = await finish(scan, options.within, quick);
    return !earlier || matchesFindings(image, result.findings) ? result : refuseForeign(path);
  } finally {
    file.close();
  }
}

function whyIncomplete(scan: Scan, headers: ReadonlyMap<string, IndexHeader>, within: Range): string {
  const unfinished = (path: string): string => `${path} is unfinished or damaged: run its scan again with --resume`;
  for (const [path, header] of headers) {
    if (header.within.start > within.start || header.within.end < within.end) return `${path} covers another partition`;
    if (scan.remaining(header.shard ?? undefined).length > 0) return unfinished(path);
  }
  const count = [...headers.values()][0]!.shard!.count;
  const missing: string[] = [];
  for (let number = 1; number <= count && missing.length <= SHARDS_TO_NAME; number++) {
    if (scan.remaining({ number, count }).length > 0)
      missing.push(missing.length < SHARDS_TO_NAME ? `${number}/${count}` : "and more");
  }
  return `${missing.length === 1 ? "shard" : "shards"} ${missing.join(", ")} of the index ${missing.length === 1 ? "is" : "are"} missing`;
}

/** Merges the indexes of a whole scan or of all its shards. A quick scan goes on from whatever they cover. */
export async function readIndexes<Result>(
  threads: Threads,
  paths: readonly string[],
  options: ScanOptions & { quick?: boolean },
  finish: Finisher<Result>,
): Promise<Result> {
  const { image } = threads;
  const identity = identityOf(image);
  const headers = new Map<string, IndexHeader>();
  let scan: Scan | undefined;
  let { within } = options;
  for (const path of paths) {
    const file = new IndexFile(path, "r");
    try {
      const header = file.readHeader();
      if (!header) throw new Ext4carveError(`${path} is unfinished or damaged: run its scan again with --resume`);
      checkIdentity(path, header, image, identity);
      within ??= header.within;
      scan ??= new Scan(threads, { ...options, within });
      // The same shard twice would count its rejections twice.
      const isRepeat = [...headers.values()].some((other) => scopeOf(other) === scopeOf(header));
      headers.set(path, header);
      if (!isRepeat || scan.remaining(header.shard ?? undefined).length > 0)
        addRecords(scan, file, lacksLayers(header, image));
    } finally {
      file.close();
    }
  }
  const isPartial = scan!.remaining().length > 0 && ![...headers.values()].some((header) => lacksLayers(header, image));
  if (isPartial && !options.quick && ![...headers.values()].some(({ quick }) => quick))
    throw new Ext4carveError(whyIncomplete(scan!, headers, within!));
  const result = await finish(scan!, within, isPartial);
  return matchesFindings(image, result.findings) ? result : refuseForeign(paths[0]!);
}
