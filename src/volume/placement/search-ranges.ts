import { findingFrom } from "../../scan/findings.js";
import { Budget, limitOf } from "../../util/limits.js";
import type { Range } from "../../util/ranges.js";
import type { Evidence } from "../evidence.js";
import type { Site } from "./site.js";

// Each volume is looked for among all the findings in its reach. With very many volumes that must not be the whole disk.

export const EVERYWHERE: Range = { start: -Infinity, end: Infinity };

/** So many sites reach everywhere, which finds the parts of a volume that was resized, split or moved. */
const WIDE_SITES = 16;
/** How many times over the others may cover the disk's findings. */
const MAX_COVER = 16;
const SPARE_FINDINGS = 2 ** 20;

function countIn({ findings }: Evidence, { start, end }: Range): number {
  const kinds = [findings.inodes, findings.directories, findings.journalBlocks];
  return kinds.reduce((sum, kind) => sum + findingFrom(kind, end) - findingFrom(kind, start), 0);
}

/** As far as a superblock says or, with none, to the third site after it. */
function reachOf(evidence: Evidence, { offset, blockSize, superblocks, ends }: Site): Range {
  const stated = superblocks.reduce((most, [copy]) => Math.max(most, copy!.geometry.blockCount), 0);
  const blocks = stated || ends.at(ends.length > 3 ? -2 : -1)!;
  return { start: offset, end: offset + Math.min(blocks * blockSize, evidence.bytesFrom(offset)) };
}

/** Gives each site its reach, and leaves out the least likely if there are more than a real disk has. */
export function withinLimits(evidence: Evidence, sites: readonly Site[]): Site[] {
  if (sites.length <= WIDE_SITES) return [...sites];
  const usual = new Set(evidence.usualOffsets);
  const ranked = sites.toSorted(
    (a, b) => Number(usual.has(b.offset)) - Number(usual.has(a.offset)) || b.pins.length - a.pins.length,
  );
  const kept = new Set(ranked.slice(0, WIDE_SITES));
  const bytes = evidence.budget("searchedBytes");
  const findings = new Budget(MAX_COVER * countIn(evidence, EVERYWHERE) + SPARE_FINDINGS);
  for (const site of ranked.slice(WIDE_SITES)) {
    const reach = reachOf(evidence, site);
    const count = countIn(evidence, reach);
    if (kept.size === limitOf("sites") || count > findings.left || !bytes.take(reach.end - reach.start)) continue;
    findings.spend(count);
    kept.add(Object.assign(site, { reach }));
  }
  // Stray copies of a superblock each seem to start a volume, and nothing is lost with them.
  const hasFolders = ({ pins, superblocks }: Site): boolean =>
    pins.length > 0 || superblocks.some(([copy]) => copy!.hasRoot);
  if (sites.some((site) => !kept.has(site) && hasFolders(site))) evidence.passed.add("volumes");
  return sites.filter((site) => kept.has(site));
}
