import { existsSync } from "node:fs";
import type { Threads } from "../image/threads.js";
import { Ext4carveError } from "../util/errors.js";
import type { Range } from "../util/ranges.js";
import type { Findings } from "./findings.js";
import { type Identity, identityOf, matchesFindings } from "./identity.js";
import { INDEX_FORMAT, IndexFile, type IndexHeader, type Shard } from "./index-file.js";
import { Scan, type ScanOptions } from "./scan.js";

const SHARDS_TO_NAME = 20;

function refuseForeign(path: string): never {
  throw new Ext4carveError(
    `${path} is the index of another image, or the image or its mapfile has changed since: scan again`,
    "usage",
  );
}

function checkIdentity(path: string, header: IndexHeader, identity: Identity): void {
  if (header.identity.size !== identity.size || header.identity.sample !== identity.sample) refuseForeign(path);
}

/** Scans into an index. With `resume`, what an earlier run left in that file is kept. A shard gives no findings. */
export async function scanInto(
  threads: Threads,
  path: string,
  options: ScanOptions & { resume?: boolean; shard?: Shard },
): Promise<Findings | null> {
  const { image } = threads;
  const { resume, shard, within = { start: 0, end: image.size } } = options;
  const exists = existsSync(path);
  if (exists && !resume)
    throw new Ext4carveError(`${path} already exists: give a new name, or --resume to go on with it`, "usage");
  const file = new IndexFile(path, exists ? "r+" : "wx+");
  try {
    const header: IndexHeader = { format: INDEX_FORMAT, identity: identityOf(image), within, shard: shard ?? null };
    const earlier = file.readHeader();
    const scan = new Scan(threads, { ...options, onRecord: (record) => file.append(record) });
    if (earlier) {
      checkIdentity(path, earlier, header.identity);
      if (JSON.stringify(earlier) !== JSON.stringify(header))
        throw new Ext4carveError(`${path} was begun with another --shard or --partition`, "usage");
      for (const record of file.records()) scan.add(record);
      file.dropRest();
    } else file.writeHeader(header);
    if (shard) return await scan.runShard(shard).then(() => null);
    const findings = await scan.run();
    return !earlier || matchesFindings(image, findings) ? findings : refuseForeign(path);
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

/** Merges the indexes of a whole scan or of all its shards. Gives the part of the disk that they cover, too. */
export async function readIndexes(
  threads: Threads,
  paths: readonly string[],
  options: ScanOptions,
): Promise<{ findings: Findings; within: Range }> {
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
      checkIdentity(path, header, identity);
      within ??= header.within;
      scan ??= new Scan(threads, { ...options, within });
      // The same shard twice would count its rejections twice.
      const isRepeat = [...headers.values()].some((other) => JSON.stringify(other) === JSON.stringify(header));
      headers.set(path, header);
      if (!isRepeat || scan.remaining(header.shard ?? undefined).length > 0)
        for (const record of file.records()) scan.add(record);
    } finally {
      file.close();
    }
  }
  if (scan!.remaining().length > 0) throw new Ext4carveError(whyIncomplete(scan!, headers, within!));
  const findings = await scan!.run();
  return matchesFindings(image, findings) ? { findings, within: within! } : refuseForeign(paths[0]!);
}
