// An LVM volume group, as its metadata describes it.
import { parseLvmText, type Section, type Value } from "./lvm-text.js";

const SECTOR = 512;
/** A longer name is cut. */
const MAX_NAME = 128;
/** The keys that say what a segment is stored on: name and extent by turns, or names alone. */
const PAIR_KEYS = ["stripes", "mirrors"];
const NAME_KEYS = ["raid0_lvs", "pool", "origin", "data"];

// All offsets and lengths are in bytes.

export interface PvDefinition {
  uuid: string;
  /** The path that it had when the text was written. */
  device: string;
  deviceSize: number;
  dataOffset: number;
  /** Of all its extents. Infinity if the text does not tell. */
  dataSize: number;
}

/** A place in the data of a physical volume, or in another logical volume. */
export interface Area {
  name: string;
  offset: number;
}

export interface SegmentDefinition {
  offset: number;
  length: number;
  /** LVM's name for it, except that a single stripe is `linear`. */
  type: string;
  areas: Area[];
  /** A cache has its mode itself, or leaves it to its pool. */
  cacheMode: string;
  cachePool: string;
  /** Of a striped segment. */
  stripeSize: number;
  /** The volume that has a thin pool's metadata. */
  metadata: string;
  /** What a thin volume's pool knows it by. With an external origin, what the pool lacks lies there. */
  thin: { pool: string; id: number; hasExternalOrigin: boolean };
}

export interface LvDefinition {
  id: string;
  name: string;
  /** False for the inner parts of mirrors and pools. */
  isVisible: boolean;
  /** A leg of a RAID that has yet to be filled. */
  needsRebuild: boolean;
  segments: SegmentDefinition[];
}

/** One version of a volume group's metadata. */
export interface Group {
  id: string;
  name: string;
  sequence: number;
  writtenAt: number;
  physical: Map<string, PvDefinition>;
  logical: Map<string, LvDefinition>;
}

export function parseLvmGroup(text: string): Group | null {
  const root = parseLvmText(text);
  const [name, body] = sections(root)[0] ?? [];
  if (!root || !name || !body) return null;
  const extentSize = count(body.get("extent_size")) * SECTOR;
  const sequence = count(body.get("seqno"));
  if (!(extentSize > 0 && sequence >= 0)) return null;
  const physical = new Map<string, PvDefinition>();
  for (const [key, pv] of sections(body.get("physical_volumes"))) {
    physical.set(key, {
      uuid: string(pv.get("id")).replaceAll("-", ""),
      device: string(pv.get("device")),
      deviceSize: count(pv.get("dev_size")) * SECTOR,
      dataOffset: count(pv.get("pe_start")) * SECTOR,
      dataSize: pv.has("pe_count") ? count(pv.get("pe_count")) * extentSize : Infinity,
    });
  }
  const logical = new Map<string, LvDefinition>();
  for (const [key, lv] of sections(body.get("logical_volumes"))) {
    const segments = sections(lv).map(([, segment]) => segmentOf(segment, extentSize));
    segments.sort((a, b) => a.offset - b.offset);
    if (!isGapless(segments)) continue;
    const flags = [...list(lv.get("status")), ...list(lv.get("flags"))];
    const [isVisible, needsRebuild] = [flags.includes("VISIBLE"), flags.includes("REBUILD")];
    logical.set(key, { id: string(lv.get("id")), name: key.slice(0, MAX_NAME), isVisible, needsRebuild, segments });
  }
  const writtenAt = count(root.get("creation_time")) || 0;
  return { id: string(body.get("id")), name: name.slice(0, MAX_NAME), sequence, writtenAt, physical, logical };
}

function segmentOf(segment: Section, extentSize: number): SegmentDefinition {
  const pairs = PAIR_KEYS.flatMap((key) => list(segment.get(key)));
  let areas: Area[] = [];
  for (let at = 0; at < pairs.length; at += 2) {
    areas.push({ name: string(pairs[at]), offset: count(pairs[at + 1]) * extentSize });
  }
  // A RAID lists each leg after the small volume that has the leg's superblock.
  const legs = list(segment.get("raids")).filter((_, index) => index % 2 === 1);
  for (const name of [...legs, ...NAME_KEYS.flatMap((key) => list(segment.get(key)))]) {
    areas.push({ name: string(name), offset: 0 });
  }
  // pvmove mirrors a segment. The new place is incomplete until all is moved, and after that the old one is stale.
  if (segment.has("extents_moved"))
    areas = segment.get("extents_moved") === segment.get("extent_count") ? areas.slice(1, 2) : areas.slice(0, 1);
  // Flags may follow a plus sign. The type is shown to the user, so it has no control characters.
  const type = /^[\w-]{1,32}/.exec(string(segment.get("type")))?.[0] ?? "unknown";
  return {
    offset: count(segment.get("start_extent")) * extentSize,
    length: count(segment.get("extent_count")) * extentSize,
    type: type === "striped" && areas.length === 1 ? "linear" : type,
    areas,
    cacheMode: string(segment.get("cache_mode")),
    cachePool: string(segment.get("cache_pool")),
    stripeSize: count(segment.get("stripe_size")) * SECTOR,
    metadata: string(segment.get("metadata")),
    thin: {
      pool: string(segment.get("thin_pool")),
      id: count(segment.get("device_id")),
      hasExternalOrigin: segment.has("external_origin"),
    },
  };
}

function isGapless(segments: SegmentDefinition[]): boolean {
  let end = 0;
  for (const { offset, length } of segments) {
    if (offset !== end || !(length > 0)) return false;
    end += length;
  }
  return end > 0 && Number.isSafeInteger(end);
}

function sections(value: Value | null | undefined): [string, Section][] {
  return value instanceof Map ? [...value].filter((entry): entry is [string, Section] => entry[1] instanceof Map) : [];
}

function list(value: Value | undefined): (string | number)[] {
  return Array.isArray(value) ? value : typeof value === "string" ? [value] : [];
}

function string(value: Value | undefined): string {
  return typeof value === "string" ? value : "";
}

/** NaN for anything else, which fails every later test of a range. */
function count(value: Value | undefined): number {
  return typeof value === "number" && Number.isSafeInteger(value) && value >= 0 ? value : NaN;
}
