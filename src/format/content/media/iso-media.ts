import { latin1, u32be, u64be, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read } from "../walking.js";

const FIRST = new Set("ftyp moov mdat wide free skip pnot".split(" "));
const TOP_LEVEL = new Set(
  "moov mdat meta moof mfra free skip wide junk uuid udta sidx ssix styp prft emsg pdin meco pnot PICT mpvd sefd".split(
    " ",
  ),
);
/** The boxes that hold only boxes and lead to the tables of samples. */
const CONTAINERS = new Set("moov trak mdia minf stbl moof traf mfra meta".split(" "));
/** The walk goes no deeper into nested boxes. */
const MAX_DEPTH = 6;
const PRINTABLE = /^[ -~\xa9]{4}$/;

interface Box {
  type: string;
  body: number;
  end: number;
}

/** A box whose size is zero runs to the end of the file, and has an `end` of Infinity. */
function boxAt(content: Content, at: number): Box | null {
  const header = read(content, at, 16);
  const type = latin1(header, 4, 8);
  if (!PRINTABLE.test(type)) return null;
  const short = u32be(header, 0);
  const body = at + (short === 1 ? 16 : 8);
  const end = short === 0 ? Infinity : at + (short === 1 ? u64be(header, 8) : short);
  return end >= body ? { type, body, end } : null;
}

function word(content: Content, at: number): number {
  return u32be(read(content, at, 4), 0);
}

/** Where a track's last chunk of samples ends. */
function trackEnd(content: Content, tables: Map<string, Box>): number {
  const offsets = tables.get("co64") ?? tables.get("stco");
  const [runs, sizes] = [tables.get("stsc"), tables.get("stsz")];
  if (!offsets || !runs || !sizes) return 0;
  const width = offsets.type === "co64" ? 8 : 4;
  const chunks = word(content, offsets.body + 4);
  const lastOffset = offsets.body + 8 + (chunks - 1) * width;
  const lastRun = runs.body + 8 + (word(content, runs.body + 4) - 1) * 12;
  if (chunks === 0 || lastOffset + width > offsets.end || lastRun + 12 > runs.end) return 0;
  let end = width === 8 ? u64be(read(content, lastOffset, 8), 0) : word(content, lastOffset);
  const inChunk = word(content, lastRun + 4);
  const [fixed, samples] = [word(content, sizes.body + 4), word(content, sizes.body + 8)];
  if (fixed > 0) return end + fixed * inChunk;
  if (inChunk > samples || sizes.body + 12 + 4 * samples > sizes.end) return 0;
  for (let index = samples - inChunk; index < samples; index++) end += word(content, sizes.body + 12 + 4 * index);
  return end;
}

/** Where the last of a still image's items ends, going by its `iloc` box. */
function itemsEnd(content: Content, box: Box): number {
  const bytes = read(content, box.body, Math.min(box.end - box.body, 2 ** 20));
  let at = 6;
  const take = (width: number): number => {
    let value = 0;
    while (width-- > 0) value = value * 256 + u8(bytes, at++);
    return value;
  };
  const version = u8(bytes, 0);
  const [offsetWidth, lengthWidth, baseWidth] = [u8(bytes, 4) >> 4, u8(bytes, 4) & 15, u8(bytes, 5) >> 4];
  const idWidth = version < 2 ? 2 : 4;
  let end = 0;
  if (lengthWidth === 0) return 0;
  for (let items = take(idWidth); items > 0 && at < bytes.length; items--) {
    take(idWidth);
    const method = version > 0 ? take(2) % 16 : 0;
    const inFile = take(2) === 0 && method === 0;
    const base = take(baseWidth);
    for (let extents = take(2); extents > 0 && at < bytes.length; extents--) {
      if (version > 0) take(u8(bytes, 5) & 15);
      const last = base + take(offsetWidth) + take(lengthWidth);
      if (inFile) end = Math.max(end, last);
    }
  }
  return end;
}

/** How far into the file a container points, or null if its children do not fill it. */
function reachOf(content: Content, parent: Box, depth: number): number | null {
  if (depth > MAX_DEPTH) return null;
  const children = new Map<string, Box>();
  let reach = 0;
  // QuickTime's `meta` lacks the version and flags.
  let at = parent.body + (parent.type === "meta" && word(content, parent.body) === 0 ? 4 : 0);
  while (at + 8 <= parent.end) {
    const box = boxAt(content, at);
    if (!box || box.end > parent.end) return null;
    // Below the top level `meta` holds only tags, which vendors write in many ways.
    const inner = CONTAINERS.has(box.type) && box.type !== "meta" ? reachOf(content, box, depth + 1) : 0;
    if (inner === null) return null;
    reach = Math.max(reach, inner, box.type === "iloc" ? itemsEnd(content, box) : 0);
    if (children.size < 64) children.set(box.type, box);
    at = box.end;
  }
  if (parent.type === "moov" && !children.has("mvhd") && !children.has("cmov")) return null;
  return parent.type === "stbl" ? trackEnd(content, children) : reach;
}

function starts(head: Uint8Array): boolean {
  const type = latin1(head, 4, 8);
  if (type !== "ftyp") return FIRST.has(type);
  return u32be(head, 0) >= 12 && u32be(head, 0) <= 1024 && PRINTABLE.test(latin1(head, 8, 12));
}

function walk(content: Content): Walk | null {
  if (!starts(read(content, 0, 12))) return null;
  const seen = new Set<string>();
  let at = 0;
  let reach = 0;
  /** The end of the last container. Other boxes prove nothing, as any size suits them. */
  let sound = 0;
  /** Where the file first had all its parts. */
  let whole = 0;
  let lacksData = true;
  let cut = false;
  for (let box; (box = boxAt(content, at)); at = box.end) {
    const { type } = box;
    if (type === "ftyp" && at > 0) break;
    // The next file has no `ftyp` to announce it.
    if (type === "moov" && seen.has(type)) return whole > 0 ? ended(whole, "none") : brokenAt(sound, "none");
    // A vendor's box is believed only if a known one follows it.
    if (at > 0 && !TOP_LEVEL.has(type) && !TOP_LEVEL.has(boxAt(content, box.end)?.type ?? "")) break;
    if (type === "mdat" && box.end === Infinity && reach > box.body && !seen.has("moof")) box.end = reach;
    cut = box.end > content.size;
    if (cut) break;
    if (CONTAINERS.has(type)) {
      const inner = reachOf(content, box, 0);
      cut = inner === null;
      if (inner === null) break;
      reach = Math.max(reach, inner);
      sound = box.end;
    }
    seen.add(type);
    if (type === "mdat" || type === "moof") lacksData = type === "moof";
    if (whole === 0 && seen.has("moov") && !lacksData) whole = box.end;
  }
  if (sound === 0) return null;
  // A small image can keep its data inside `meta`.
  const hasData = !lacksData || (seen.has("meta") && !seen.has("moov"));
  // Old QuickTime sound tables count samples where bytes are expected, so they can overshoot a little.
  const slack = seen.has("moov") ? 65536 : 0;
  const complete = !cut && hasData && (seen.has("moov") || seen.has("meta")) && reach <= at + slack;
  return complete ? ended(at, "none") : brokenAt(sound, "none");
}

/** MP4, MOV, M4A, 3GP, HEIC, AVIF and CR3. */
export const ISO_MEDIA: Format = { name: "iso-media", clues: { 4: [...FIRST] }, starts, walk };
