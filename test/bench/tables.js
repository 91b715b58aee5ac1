// The results as Markdown.
import { BYTES_PER_SECOND, SEEK_SECONDS } from "./meter.js";

function duration(seconds) {
  if (seconds < 100) return `${seconds.toFixed(2)} s`;
  return seconds < 6000 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

function table(heads, alignment, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |\n`;
  return rows.length === 0 ? "" : `${line(heads)}${alignment}\n${rows.map(line).join("")}`;
}

function timeRow({ work, against, ours, peer }) {
  const ratio = (ours.seconds / peer.seconds).toFixed(2);
  return [work, duration(ours.seconds), against, duration(peer.seconds), ratio, `${ours.mebibytes.toFixed(0)} MiB`];
}

function readRow({ work, reads: { size, asked, fetched, seeks, first, modelSeconds } }) {
  const shares = [asked, fetched].map((bytes) => (bytes / size).toFixed(3));
  const times = [first?.seconds, first?.modelSeconds, modelSeconds].map((time) => (time ? duration(time) : "none"));
  return [work, `${(asked / 1e9).toFixed(2)} GB`, ...shares, seeks, ...times];
}

export function tables(results) {
  const times = table(
    ["Work", "Time", "Against", "Its time", "Ratio", "Peak RSS"],
    "|---|--:|---|--:|--:|--:|",
    results.filter(({ reads }) => !reads).map(timeRow),
  );
  const reads = table(
    ["Work", "Read", "Of the disk", "Not cached", "Seeks", "First file", "First file (model)", "All (model)"],
    "|---|--:|--:|--:|--:|--:|--:|--:|",
    results.filter(({ reads }) => reads).map(readRow),
  );
  const model = `The model is a hard disk of ${BYTES_PER_SECOND / 1e6} MB/s and ${SEEK_SECONDS * 1000} ms a seek. It is not a measurement.`;
  return [times, reads, reads && model].filter(Boolean).join("\n");
}
