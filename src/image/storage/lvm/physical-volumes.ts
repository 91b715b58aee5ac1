import { latin1 } from "../../../format/bytes.js";
import { type Group, parseLvmGroup } from "../../../format/storage/lvm-group.js";
import { lvmCrc, parseLvmAreaHeader, parseLvmLabel } from "../../../format/storage/lvm-label.js";
import type { Place } from "../place.js";

const SECTOR = 512;
const MIB = 2 ** 20;
const USUAL_AREA = 4096;
/** Metadata past any of these five limits is not read. */
const MAX_AREAS = 2;
const MAX_TEXT = 4 * MIB;
/** A ring is 1 MiB unless somebody asked for more. */
const MAX_RING = 8 * MIB;
const MAX_FOR_RINGS = 32 * MIB;
const MAX_FOR_CURRENT = 32 * MIB;
const PIECE = 128 * 1024;
const TEXT_START = /^[\w.+-]{1,128} \{\s*id = "/;

export interface PhysicalVolume {
  place: Place;
  /** Null if the label is gone, as after pvremove. */
  uuid: string | null;
  size: number;
  /** The versions that its headers point at. */
  current: Group[];
  /** Every version that it holds, the current ones too. */
  versions: Group[];
  /** A header is lost, or points at a text that is not sound. */
  isDamaged: boolean;
}

/** How many bytes may still be read. Two sums, so that history never crowds out the present. */
interface Budget {
  rings: number;
  current: number;
}

export function readPhysicalVolumes(places: Place[]): PhysicalVolume[] {
  const budget = { rings: MAX_FOR_RINGS, current: MAX_FOR_CURRENT };
  const found = new Map<number, PhysicalVolume>();
  for (const place of places) {
    if (found.has(place.start)) continue;
    const label = parseLvmLabel(place);
    const bare = label ? null : parseLvmAreaHeader(place, USUAL_AREA);
    const areas = label?.metadataAreas ?? (bare?.start === USUAL_AREA ? [bare] : null);
    if (!areas) continue;
    const [uuid, size] = [label?.uuid ?? null, label?.deviceSize ?? place.size];
    const volume: PhysicalVolume = { place, uuid, size, current: [], versions: [], isDamaged: false };
    for (const { start, size } of areas.slice(0, MAX_AREAS)) {
      if (size <= SECTOR) continue;
      readCurrent(volume, start, size, budget);
      readRing(volume, start, size, budget);
    }
    found.set(place.start, volume);
  }
  return [...found.values()];
}

function readCurrent(volume: PhysicalVolume, start: number, size: number, budget: Budget): void {
  const { place } = volume;
  const header = parseLvmAreaHeader(place, start);
  if (header?.textOffset === 0 || header?.isIgnored) return;
  let group: Group | null = null;
  if (header && header.textOffset < size && header.textLength <= Math.min(MAX_TEXT, budget.current)) {
    budget.current -= header.textLength;
    const beforeWrap = Math.min(header.textLength, size - header.textOffset);
    const text = Buffer.concat([
      place.bytes(start + header.textOffset, beforeWrap),
      place.bytes(start + SECTOR, header.textLength - beforeWrap),
    ]);
    if (lvmCrc(text) === header.textCrc) group = parseLvmGroup(latin1(text));
  }
  if (!group) volume.isDamaged = true;
  else volume.versions.push(group);
  if (group && volume.uuid !== null) volume.current.push(group);
}

/** Older texts have no pointer and no checksum. Each starts on a sector, and ends with a zero byte. */
function readRing(volume: PhysicalVolume, start: number, size: number, budget: Budget): void {
  const length = Math.min(size - SECTOR, MAX_RING, budget.rings);
  budget.rings -= length;
  let ring = "";
  for (let at = 0; at < length; at += PIECE) {
    ring += latin1(volume.place.bytes(start + SECTOR + at, Math.min(PIECE, length - at)));
  }
  const starts: number[] = [];
  for (let at = 0; at < length; at += SECTOR) if (TEXT_START.test(ring.slice(at, at + SECTOR))) starts.push(at);
  for (const [index, at] of starts.entries()) {
    const next = starts[index + 1];
    const text = next === undefined ? ring.slice(at) + ring.slice(0, starts[0]) : ring.slice(at, next);
    const end = text.indexOf("\0");
    const group = end < 0 || end > MAX_TEXT ? null : parseLvmGroup(text.slice(0, end));
    if (group) volume.versions.push(group);
  }
}
