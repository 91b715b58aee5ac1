// From a scan's findings to the disk's volumes.
import type { CachedReader } from "../image/cached-reader.js";
import { DiskVolumes } from "../rebuild/disk-volumes.js";
import type { Findings } from "../scan/findings.js";
import type { Scan } from "../scan/scan.js";
import type { Range } from "../util/ranges.js";
import { Evidence } from "../volume/evidence.js";
import type { LayoutHints } from "../volume/hints.js";
import { QuickSearch } from "../volume/quick/search.js";

/** Each round starts from volumes that only the round before could find. Real disks need two. */
const MAX_ROUNDS = 6;

export function volumesOf(reader: CachedReader, findings: Findings, layout: LayoutHints, within?: Range): DiskVolumes {
  return new DiskVolumes(new Evidence(reader, findings, layout, within));
}

/** Reads where metadata is expected, works out the volumes, and goes on until they lead nowhere new. */
export async function finishQuickly(
  scan: Scan,
  reader: CachedReader,
  layout: LayoutHints,
  within?: Range,
): Promise<{ findings: Findings; volumes: () => DiskVolumes }> {
  const search = new QuickSearch(scan, new Evidence(reader, scan.findings(), layout, within));
  await search.begin();
  for (let round = 1; ; round++) {
    const findings = search.findings();
    const volumes = volumesOf(reader, findings, layout, within);
    if (round < MAX_ROUNDS && (await search.follow(volumes.layouts, volumes.evidence))) continue;
    volumes.evidence.quick = search.account(volumes.layouts, round === MAX_ROUNDS);
    return { findings, volumes: () => volumes };
  }
}
