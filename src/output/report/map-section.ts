import { Image } from "../../image/image.js";
import { mergeRanges, type Range } from "../../util/ranges.js";
import type { VolumeInfo } from "../../volume/info.js";
import type { RunRecord } from "../records/run-record.js";
import { counted, humanSize } from "../text.js";
import { CELLS, type DiskMap, Lane } from "./disk-map.js";
import { type Html, markup } from "./html.js";

const HEIGHT = 20;
/** One bad sector in a terabyte must still show. */
const LEAST_HEIGHT = 4;
const MOST_VOLUMES = 12;

/** Each kind has a labelled row to itself, so none hides another and colour is not needed. */
function row(kind: string, label: string, meaning: string, { bytes, cellSize }: Lane, amount?: string): Html {
  const heights = Array.from(bytes, (count) =>
    count > 0 ? Math.max(LEAST_HEIGHT, Math.round(HEIGHT * Math.min(1, count / cellSize))) : 0,
  );
  const outline = heights.map((height, cell) => (height === heights[cell - 1] ? "" : `H${cell}V${HEIGHT - height}`));
  const total = Math.round(bytes.reduce((sum, count) => sum + count));
  const size = amount ?? (total > 0 ? humanSize(total) : "none known");
  return markup`<div class="lane" id="lane-${kind}"><div><b>${label}</b> <span>${size}</span><small>${meaning}</small></div>
<svg viewBox="0 0 ${CELLS} ${HEIGHT}" preserveAspectRatio="none" role="img" aria-label="${label}: ${size}"><path d="M0 ${HEIGHT}${outline.join("")}H${CELLS}V${HEIGHT}Z"/></svg></div>`;
}

function addressesOf({ parameters: { offset, size }, layer, member }: VolumeInfo, image: Image): Range {
  const inLayer = image.regions.find(
    (region) => region.kind === "layer" && region.layer === image.storage.layers[(layer ?? 0) - 1],
  );
  const { start, end } = inLayer ?? image.regions[member ?? 0]!;
  return { start: start + offset.value, end: size ? start + offset.value + size.value : end };
}

export function mapSection(run: RunRecord, map: DiskMap, metadata: Iterable<Range>): Html {
  const { image } = map;
  const laneOf = (ranges: Iterable<Range>, how: "add" | "addOnDisk" = "add"): Lane => {
    const lane = new Lane(image);
    for (const { start, end } of mergeRanges(ranges)) lane[how](start, end);
    return lane;
  };
  const volumeRow = (volume: VolumeInfo): Html => {
    const {
      number,
      parameters: { size },
      overwrittenBy,
      formattedAs,
    } = volume;
    const meaning =
      overwrittenBy.length + formattedAs.length > 0 ? "An earlier file system" : "The latest file system there";
    const lane = laneOf([addressesOf(volume, image)]);
    return row(`volume-${number}`, `Volume ${number}`, meaning, lane, size ? humanSize(size.value) : "end unknown");
  };
  const shown = run.volumes.toSorted((a, b) => b.inodes - a.inodes).slice(0, MOST_VOLUMES);
  const others = run.volumes.length - shown.length;
  return markup`<section><h2>Map of the disk</h2>
<p class="quiet">Each row is ${run.members.length > 0 ? "all the disks, one after the other" : "the whole disk, from start to end"}. The taller a bar, the more lies there.
${others > 0 ? `Not drawn: ${counted(others, "volume")} with fewer files.` : ""}</p>
${shown.sort((a, b) => a.number - b.number).map(volumeRow)}
${row("metadata", "Metadata", "The volumes' own records", laneOf(metadata))}
${row("recovered", "Recovered", "File content that came back", map.recovered)}
${row("overwritten", "Overwritten", "File content that was written over", map.overwritten)}
${row("unread", "Unread", "Unreadable, or not in the copy", laneOf(run.image.missing, "addOnDisk"))}
<div class="lane"><div></div><div class="axis"><span>0</span><span>${humanSize(image.size / 2)}</span><span>${humanSize(image.size)}</span></div></div></section>`;
}
