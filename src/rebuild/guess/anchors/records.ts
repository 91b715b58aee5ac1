// Records that give a path with the digest or the size of its content.
import type { FileRecord } from "../../../format/stated/statements.js";
import { lazy, Votes } from "../../../util/collections.js";
import type { Anchor, BareName, CarvedFile } from "../pairs.js";
import { affordable, type Search } from "./digests.js";
import { few, indexBy, Links, ODDS } from "./links.js";
import { PathTail } from "./path-tails.js";
import { typeFits } from "./types.js";

/** Each part of a path that agrees makes it this much likelier that the record means that name. */
const ODDS_OF_A_PART = 10;
/** How many paths must agree on the folder that a list is relative to. */
const MIN_ROOT_VOTES = 3;

/** A record, and the names that its path can mean. */
interface Claim {
  record: FileRecord;
  tail: PathTail;
  /** Whether those names end in the whole of its path. */
  isWhole: boolean;
  /** The one among them that its inode number or the rest of its list points to. */
  certain?: number;
}

/** Whether a file with this path is likely to hold records of other files. */
export function isRecordFile(path: string): boolean {
  return /(?:\.git\/(?:(?:modules|worktrees)\/.+\/)?index|(?:^|[/.])md5sum(?:s|s?\.txt)|\.md5|thumbnails\/[^/]+\/[0-9a-f]{32}\.png)$/i.test(
    path,
  );
}

function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/") + 1);
}

function claimsOf(records: readonly FileRecord[], tails: () => PathTail): Claim[] {
  return records.flatMap((record) => {
    if (!record.gitBlob && !record.md5 && !record.size) return [];
    const parts = record.path.split("/").filter(Boolean);
    const tail = tails().longest(parts);
    if (!tail) return [];
    const certain = record.inode ? tail.withInode(record.inode) : undefined;
    return { record, tail, isWhole: tail.depth === parts.length, certain };
  });
}

/** The paths of one list are relative to one folder. Those that fit a single name show which, and settle the others. */
function settleByRoot(claims: readonly Claim[], names: readonly BareName[]): void {
  const votes = new Votes<string>();
  for (const { record, tail, isWhole } of claims) {
    if (!isWhole || tail.members.length > 1) continue;
    const { folder } = names[tail.members[0]!]!;
    votes.add(folder.slice(0, Math.max(0, folder.length - folderOf(record.path).length)));
  }
  const root = votes.winner();
  if (root === undefined || votes.count(root) < MIN_ROOT_VOTES) return;
  for (const claim of claims) claim.certain ??= claim.tail.inFolder(root + folderOf(claim.record.path));
}

export class Records {
  readonly #claims: Claim[];

  constructor(
    private readonly files: readonly CarvedFile[],
    private readonly names: readonly BareName[],
    moreRecords: readonly FileRecord[],
  ) {
    const tails = lazy(() => new PathTail(names));
    const carved = files.flatMap(({ stated: { records } }) => {
      if (!records) return [];
      const claims = claimsOf(records, tails);
      settleByRoot(claims, names);
      return claims;
    });
    this.#claims = carved.concat(claimsOf(moreRecords, tails));
  }

  searches(): Search[] {
    const records = this.#claims.map(({ record }) => record);
    const blobs = new Set(records.flatMap(({ gitBlob }) => gitBlob ?? []));
    const sizes = new Set(records.flatMap(({ gitBlob, size }) => (gitBlob && size ? size : [])));
    const sums = new Set(records.flatMap(({ md5 }) => md5 ?? []));
    return [
      { algorithm: "gitBlob", wanted: blobs, isCandidate: ({ size }) => sizes.has(size) },
      { algorithm: "md5", wanted: sums, isCandidate: affordable(this.files, sums.size, () => true) },
    ];
  }

  anchors(digests: ReadonlyMap<string, number[]>): Anchor[] {
    const links = new Links(this.names.length);
    const bySize = lazy(() => indexBy(this.files, ({ size }) => size));
    for (const { record, tail, isWhole, certain } of this.#claims) {
      const digest = record.gitBlob ? `gitBlob:${record.gitBlob}` : record.md5 && `md5:${record.md5}`;
      const files = few(digest ? digests.get(digest) : bySize().get(record.size!));
      const best = digest ? ODDS.digest : ODDS.size;
      const byPath = Math.min(best, ODDS_OF_A_PART ** (tail.depth + Number(isWhole)));
      for (const file of files) {
        for (const name of [...few(tail.members), ...(certain === undefined ? [] : [certain])]) {
          // A digest and a sure path prove that the file was misnamed, if its type is another.
          const isProved = digest && name === certain;
          if (isProved || typeFits(this.files[file]!.extension, this.names[name]!.name))
            links.add(file, name, record.source, name === certain ? best : byPath);
        }
      }
    }
    return links.anchors();
  }
}
