import { LargeMap } from "../../util/large-collections.js";
import { FIRST_USER_INODE } from "../../format/ext/inode.js";
import { countOf, sample } from "../../util/collections.js";
import { Candidate, type Numbered } from "../candidate.js";
import { Evidence } from "../evidence.js";
import { isPointedAt } from "../order.js";
import { isWhole } from "../placement/landmarks.js";
import { overlap, Place } from "../volume.js";

// tune2fs, resize2fs and a move of the partition leave old inodes behind under another seed, size or offset. They look
// like a volume of their own, but they are the same files.

const INODES_TO_COMPARE = 1024;
/** Two generations are the same by chance once in four billion times. */
const ENOUGH_GENERATIONS = 3;

/** What tells one file from all others: its random generation or, where a tool left that 0, its birth and content. */
function identityOf(evidence: Evidence, finding: number): number | string {
  const { generation } = evidence.findings.inodes;
  if (generation[finding]) return generation[finding];
  const { type, crtime, mtime, size } = evidence.inode(finding);
  return `${type} ${crtime?.seconds ?? 0} ${mtime.seconds} ${size}`;
}

/** For each of some findings, the member of a volume that is the same file. */
function twinsOf(evidence: Evidence, findings: readonly number[], volume: Candidate): (Numbered | undefined)[] {
  const identities = findings.map((finding) => identityOf(evidence, finding));
  const twins = new LargeMap<number | string, Numbered | undefined>(
    identities.map((identity) => [identity, undefined]),
  );
  const hasToolMade = identities.some((identity) => typeof identity === "string");
  const { finding, number } = volume.members.columns();
  finding.forEach((inode, member) => {
    if (!hasToolMade && evidence.findings.inodes.generation[inode] === 0) return;
    const identity = identityOf(evidence, inode);
    if (twins.has(identity)) twins.set(identity, { inode, number: number[member]! });
  });
  return identities.map((identity) => twins.get(identity));
}

/** Whether a candidate holds the files of the present volume, as they once were. */
function isFormerSelf(former: Candidate, present: Candidate): boolean {
  const { evidence } = present;
  if (former.superblock && former.superblock.superblock.uuid === present.superblock!.superblock.uuid) return true;
  const { finding, number } = former.members.columns();
  // Every volume has the same first inodes.
  const files = [...finding].filter((_, member) => number[member] === 0 || number[member]! > FIRST_USER_INODE);
  const tested = sample(files, INODES_TO_COMPARE);
  // A journal that tune2fs removed or resize2fs moved still holds the inodes of files that are gone.
  const isFromOldJournal = (inode: number): boolean =>
    evidence.mayBeLogged(evidence.address(inode), present.site.blockSize) &&
    evidence.findings.inodes.ctime[inode]! >= present.superblock!.superblock.createdAt;
  const isLogged = former.model
    ? 2 * countOf(tested, isFromOldJournal) > tested.length
    : tested.every(isFromOldJournal);
  if (!former.superblock && former.seed === null && former.site === present.site && isLogged) return true;
  const twins = twinsOf(evidence, tested, present).filter((twin) => twin !== undefined);
  const generations = new Set(twins.map(({ inode }) => evidence.findings.inodes.generation[inode]));
  generations.delete(0);
  return generations.size >= ENOUGH_GENERATIONS || (twins.length > 0 && 2 * twins.length >= tested.length);
}

/** Gives the present volume its old inodes, as history. They can still show files that were deleted since. */
function absorb(present: Candidate, former: Candidate): void {
  const { finding, number, place } = former.members.columns();
  const twins = twinsOf(present.evidence, [...finding], present);
  finding.forEach((inode, member) => {
    const known = number[member] || (twins[member]?.number ?? 0);
    present.add(inode, known, place[member] === Place.logged ? Place.logged : Place.stray);
  });
  if (former.seed !== null && former.seed !== present.seed) present.formerSeeds.push(former.seed);
}

/** A volume that was moved, and the old place at which a part of it still lies. */
export interface StaleCopy {
  of: Candidate;
  offset: number;
}

/** Leaves out each candidate that is an earlier state of a consistent volume which it overlaps. */
export function withoutFormerSelves(candidates: readonly Candidate[]): { kept: Candidate[]; stale: StaleCopy[] } {
  const kept = new Set(candidates);
  const stale: StaleCopy[] = [];
  const volumes = new Map(candidates.map((candidate) => [candidate, candidate.finish()]));
  // The old head of a volume that was moved can be consistent too, so the likeliest go first.
  const rank = (one: Candidate): number =>
    (isPointedAt(one.evidence, volumes.get(one)!) ? 2 ** 42 : 0) +
    (isWhole(one.evidence, volumes.get(one)!) ? 2 ** 41 : 0) +
    one.superblock!.superblock.writtenAt;
  const consistent = candidates.filter((one) => one.isConsistent);
  const ranks = new Map(consistent.map((one) => [one, consistent.length > 1 ? rank(one) : 0]));
  for (const present of consistent.sort((a, b) => ranks.get(b)! - ranks.get(a)!)) {
    for (const former of kept.has(present) ? kept : []) {
      if (former === present || !overlap(volumes.get(former)!, volumes.get(present)!)) continue;
      if (!isFormerSelf(former, present)) continue;
      kept.delete(former);
      if (former.site === present.site) absorb(present, former);
      else stale.push({ of: present, offset: former.site.offset });
    }
  }
  return { kept: [...kept], stale };
}
