// The arrays, thin volumes and encrypted volumes that were opened, as users see them.
import { layoutName, type RaidLevel } from "../format/storage/raid-layouts.js";
import type { Image } from "../image/image.js";
import type { Layer, RaidArray } from "../image/storage/layout-types.js";
import { geometryText } from "../image/storage/raid/array-text.js";
import { columns, counted, humanSize, printable } from "./text.js";

export interface ArrayInfo {
  level: RaidLevel;
  layout: string | null;
  chunkSize: number;
  /** By role. `dataOffset` counts from the start of the disk or partition that is named. */
  members: { name: string | null; dataOffset: number | null; state: "fresh" | "stale" | "partial" | "missing" }[];
  source: RaidArray["source"];
  /** Of the file ends, folders and other landmarks that were sighted in a sample, how many lie where they should. */
  evidence: { agreeing: number; tested: number } | null;
  /** How many other geometries fit as well. */
  rivals: number;
}

export interface LayerInfo {
  number: number;
  kind: Layer["kind"];
  name: string;
  size: number;
  /** In plain words. */
  description: string;
  array: ArrayInfo | null;
}

function arrayOf(array: RaidArray): ArrayInfo {
  const { level, chunkSize, source, evidence = null, rivals = [] } = array;
  const members = array.members.map((member): ArrayInfo["members"][0] => ({
    name: member?.name ?? null,
    dataOffset: member?.dataOffset ?? null,
    state: !member ? "missing" : member.isStale ? "stale" : member.unwritten.length > 0 ? "partial" : "fresh",
  }));
  return { level, layout: layoutName(array), chunkSize, members, source, evidence, rivals: rivals.length };
}

function describe(layer: Layer): string {
  if (layer.kind === "raid") return geometryText(layer);
  if (layer.kind === "luks") return `encrypted with LUKS, ${layer.cipher}, in sectors of ${layer.sectorSize} bytes`;
  return layer.kind === "thin" ? "a thin volume" : `a logical volume in ${counted(layer.segments.length, "segment")}`;
}

/** Lowest first. Empty for a disk that needs no more than its logical volumes joined. */
export function layersOf({ storage, regions }: Image): LayerInfo[] {
  const { layers, isStacked } = storage;
  return (isStacked ? layers : []).map((layer, index) => ({
    number: index + 1,
    kind: layer.kind,
    name: layer.name,
    size: regions.find((region) => region.kind === "layer" && region.layer === layer)!.source.size,
    description: describe(layer),
    array: layer.kind === "raid" ? arrayOf(layer) : null,
  }));
}

const SOURCES: Record<ArrayInfo["source"], string> = {
  superblock: "Its superblocks say so.",
  lvm: "LVM's metadata says so.",
  inferred: "That was worked out from where its files and folders lie.",
  user: "That is as you gave it.",
};

export function layerLines({ number, name, size, description, array }: LayerInfo): string[] {
  const heading = printable(`Layer ${number}: ${name} (${humanSize(size)}) is ${description}.`);
  if (!array) return [heading, ""];
  const { source, evidence, rivals, members } = array;
  const proof =
    evidence &&
    `Of ${evidence.tested} file ends, folders and other landmarks in a sample, ${evidence.agreeing} lie where it puts them.`;
  const others =
    rivals > 0
      ? `${counted(rivals, "other geometry fits", "other geometries fit")} as well.`
      : source === "inferred" && "No other geometry fits.";
  const rows = members.map(({ name, dataOffset, state }, role) => [
    `Role ${role}`,
    printable(name ?? "-"),
    dataOffset === null ? "" : `data from byte ${dataOffset}`,
    state,
  ]);
  return [heading, `  ${[SOURCES[source], proof, others].filter(Boolean).join(" ")}`, ...columns(rows, "  "), ""];
}
