import type { FileAddress, FileDetails } from "../../output/explorer/protocol.js";
import { verified } from "../../output/listing/find.js";
import type { Row } from "../../output/listing/source.js";
import { statusLines } from "../../output/listing/status-text.js";
import { statusOf } from "../../output/listing/status.js";
import { modifiedAt } from "../../output/plan.js";
import { CELLS, Lane } from "../../output/report/disk-map.js";
import { remarksOn } from "../../output/event-text.js";
import type { Range } from "../../util/ranges.js";
import { Edition } from "./edition.js";
import { isReadable, previewOf } from "./media-types.js";

/** A larger file is tested against its format's checksums only when it is restored. */
const MOST_TO_VERIFY = 64 * 2 ** 20;
const MOST_LINES = 500;

function mapOf({ entry, volume }: Row, { survey }: Edition): FileDetails["map"] {
  const lane = (ranges: Range[]): number[] => {
    const cells = new Lane(survey.image);
    for (const { start, end } of ranges) cells.add(start, end);
    return [...cells.bytes.keys()].filter((cell) => cells.bytes[cell]! > 0).map((cell) => cell / CELLS);
  };
  const size = survey.volumes[volume.number - 1]!.parameters.size?.value;
  const extent = lane([
    { start: volume.offset, end: size ? volume.offset + size : survey.image.boundsAt(volume.offset).end },
  ]);
  return {
    volume: [extent[0] ?? 0, (extent.at(-1) ?? 0) + 1 / CELLS],
    content: lane(entry.runs.map(({ address, length }) => ({ start: address, end: address + length }))),
  };
}

/** All that the page shows beside a file's preview. */
export async function detailsOf(edition: Edition, address: FileAddress): Promise<FileDetails> {
  const row = edition.rowOf(address);
  const { entry, volume } = row;
  if ((entry.size ?? 0) <= MOST_TO_VERIFY) await verified(row);
  if (!address.version) edition.explorer.setVerdict(address.id, entry.verdict);
  const lines = statusLines(entry, statusOf(row), volume.image);
  return {
    verdict: entry.verdict,
    size: entry.size,
    modified: modifiedAt(entry),
    deletedAt: entry.deletedAt,
    remarks: remarksOn(entry),
    preview: isReadable(entry) ? previewOf(entry, volume.image) : null,
    versions: edition.versionsOf(address.id).map(({ entry: earlier }) => ({
      version: earlier.version!,
      size: earlier.size,
      modified: modifiedAt(earlier),
      verdict: earlier.verdict,
    })),
    examination: [
      ...lines.slice(0, MOST_LINES),
      ...(lines.length > MOST_LINES ? ["… ext4carve stat prints the rest."] : []),
    ].join("\n"),
    map: mapOf(row, edition),
  };
}
