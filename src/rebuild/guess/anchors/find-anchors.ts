import type { FileRecord } from "../../../format/stated/statements.js";
import type { Image } from "../../../image/image.js";
import type { Anchor, BareName, CarvedFile } from "../pairs.js";
import { dateAnchors } from "./dates.js";
import { findDigests } from "./digests.js";
import { HashNames } from "./hash-names.js";
import { Records } from "./records.js";
import { storedNameAnchors } from "./stored-names.js";
import { titleAnchors } from "./titles.js";

export { isRecordFile } from "./records.js";

/**
 * The pairs that content or records tie together, in no order. A pair can come once for each kind of evidence.
 * `moreRecords` are those of files that were not carved.
 */
export async function findAnchors(
  files: readonly CarvedFile[],
  names: readonly BareName[],
  image: Image,
  moreRecords: readonly FileRecord[],
): Promise<Anchor[]> {
  const hashNames = new HashNames(files, names);
  const records = new Records(files, names, moreRecords);
  const digests = await findDigests(files, image, [...hashNames.searches(), ...records.searches()]);
  return [
    ...hashNames.anchors(digests),
    ...records.anchors(digests),
    ...storedNameAnchors(files, names),
    ...dateAnchors(files, names),
    ...titleAnchors(files, names),
  ];
}
