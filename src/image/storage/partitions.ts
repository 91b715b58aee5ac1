import { hasText } from "../../format/bytes.js";
import { GPT_SECTOR_SIZES, gptEntries, gptHeaders } from "../../format/storage/gpt.js";
import { type Mbr, parseMbr, type TableEntry } from "../../format/storage/mbr.js";
import type { Partition } from "./layout-types.js";
import type { Place } from "./place.js";

const MD_MAGIC = "\xfc\x4e\x2b\xa9";
/** What partitions commonly start with: ext, a boot sector, LVM, LUKS, XFS, swap and md. */
const SIGNATURES: [number, string][] = [
  [1080, "\x53\xef"],
  [510, "\x55\xaa"],
  [512, "LABELONE"],
  [0, "LUKS\xba\xbe"],
  [0, "XFSB"],
  [4086, "SWAPSPACE2"],
  [0, MD_MAGIC],
  [4096, MD_MAGIC],
];
/** No further partitions are sampled. */
const MAX_SAMPLES = 4;

export function readPartitions(disk: Place): Partition[] {
  const mbr = readMbr(disk);
  // A GPT behind an ordinary MBR is left over from before, and Linux ignores it too.
  const gpt = mbr && !mbr.isProtective && mbr.entries.length > 0 ? null : readGpt(disk);
  return (gpt ?? mbr?.entries ?? []).map((entry) => ({ ...entry, table: gpt ? "GPT" : "MBR" }));
}

function readGpt(disk: Place): TableEntry[] | null {
  for (const sectorSize of GPT_SECTOR_SIZES) {
    for (const header of gptHeaders(disk, sectorSize)) {
      const entries = gptEntries(disk, header);
      if (entries) return entries;
    }
  }
  return null;
}

/** An MBR does not record its sector size. Only what it points at can tell. */
function readMbr(disk: Place): Mbr | null {
  const small = parseMbr(disk, 512);
  const large = parseMbr(disk, 4096);
  if (!small || !large) return null;
  const forLarge = evidence(disk, large);
  return forLarge > 0 && forLarge > evidence(disk, small) ? large : small;
}

function evidence(disk: Place, { entries, chain }: Mbr): number {
  const recognised = entries.slice(0, MAX_SAMPLES).filter(({ offset }) => {
    const head = disk.bytes(offset, 4608);
    return SIGNATURES.some(([at, text]) => hasText(head, at, text));
  });
  return chain.length + recognised.length;
}
