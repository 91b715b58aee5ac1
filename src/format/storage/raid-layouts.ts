// Where Linux software RAID puts each byte of an array.

export type RaidLevel = "linear" | 0 | 1 | 4 | 5 | 6 | 10;
export const RAID_LEVELS: readonly RaidLevel[] = ["linear", 0, 1, 4, 5, 6, 10];

/** The layouts of RAID 5 and 6, by md's number for them. */
export const PARITY_LAYOUTS = [
  "left-asymmetric",
  "right-asymmetric",
  "left-symmetric",
  "right-symmetric",
  "parity-first",
  "parity-last",
] as const;
export const LEFT_SYMMETRIC = 2;
const [PARITY_FIRST, PARITY_LAST] = [4, 5];
/** Added to a layout of RAID 5, it gives the RAID 6 that has Q always on its last member. */
const Q_LAST = 16;
/** RAID 0 on unequal members. Linux 3.14 changed from the one to the other by mistake. */
export const ZoneLayout = { unknown: 0, original: 1, alternate: 2 } as const;
const OFFSET_COPIES = 0x10000;

export interface RaidGeometry {
  level: RaidLevel;
  /** As md's superblock has it. */
  layout: number;
  chunkSize: number;
  /** How many bytes each member gives to the array, in the order of their roles. */
  sizes: number[];
}

/** The roles that hold one row of chunks. */
export interface Row {
  /** In the order of the array. */
  data: number[];
  p?: number;
  q?: number;
}

/** Where a byte of the array lies, and for how long that goes on. */
export interface Cell {
  length: number;
  /** Each is a role, and a position in that member's data. */
  copies: [role: number, at: number][];
  /** Only if the row has parity. */
  row?: Row;
}

export interface Striping {
  size: number;
  /** How many members can be lost, whichever they are. */
  redundancy: number;
  /** The bytes of the array for each byte of a member, if all members are filled in step. */
  width?: number;
  locate(position: number): Cell;
}

export function parityCount(level: RaidLevel): number {
  return level === 6 ? 2 : level === 4 || level === 5 ? 1 : 0;
}

/** For levels 0, 4, 5 and 6. */
export function rowOf(level: RaidLevel, layout: number, count: number, index: number): Row {
  const roles = Array.from({ length: count }, (_, role) => role);
  if (level === 0) return { data: roles };
  if (level === 4) return rowOf(5, PARITY_LAST, count, index);
  if (level === 6 && layout >= Q_LAST) return { ...rowOf(5, layout - Q_LAST, count - 1, index), q: count - 1 };
  const turn = index % count;
  const isLeft = layout % 2 === 0;
  const p =
    layout === PARITY_FIRST
      ? 0
      : layout === PARITY_LAST
        ? count - parityCount(level)
        : isLeft
          ? count - 1 - turn
          : turn;
  const q = level === 6 ? (p + 1) % count : undefined;
  const isSymmetric = PARITY_LAYOUTS[layout]?.endsWith("-symmetric");
  const order = isSymmetric ? roles.map((step) => (p + step) % count) : roles;
  return { data: order.filter((role) => role !== p && role !== q), p, q };
}

function linear({ sizes }: RaidGeometry): Striping {
  return {
    size: sizes.reduce((sum, size) => sum + size),
    redundancy: 0,
    locate(position) {
      let role = 0;
      while (position >= sizes[role]!) position -= sizes[role++]!;
      return { length: sizes[role]! - position, copies: [[role, position]] };
    },
  };
}

function mirrored({ sizes }: RaidGeometry): Striping {
  const size = Math.min(...sizes);
  return {
    size,
    redundancy: sizes.length - 1,
    width: 1,
    locate: (position) => ({ length: size - position, copies: sizes.map((_, role) => [role, position]) }),
  };
}

/** Each zone is striped over the members that still have room. */
function striped({ layout, chunkSize, sizes }: RaidGeometry): Striping {
  const usable = sizes.map((size) => size - (size % chunkSize));
  const zones: { start: number; at: number; roles: number[] }[] = [];
  let [size, at] = [0, 0];
  for (const end of new Set(usable.toSorted((a, b) => a - b))) {
    const roles = usable.flatMap((room, role) => (room >= end ? role : []));
    zones.push({ start: size, at, roles });
    size += (end - at) * roles.length;
    at = end;
  }
  return {
    size,
    redundancy: 0,
    width: zones.length === 1 ? sizes.length : undefined,
    locate(position) {
      const { start, at, roles } = zones.findLast((zone) => zone.start <= position)!;
      const [chunk, within] = [Math.floor((position - start) / chunkSize), position % chunkSize];
      const turn = layout === ZoneLayout.original ? Math.floor(position / chunkSize) : chunk;
      const place = at + Math.floor(chunk / roles.length) * chunkSize + within;
      return { length: chunkSize - within, copies: [[roles[turn % roles.length]!, place]] };
    },
  };
}

function withParity({ level, layout, chunkSize, sizes }: RaidGeometry): Striping | null {
  const width = sizes.length - parityCount(level);
  const isQLast = level === 6 && layout >= Q_LAST && layout <= Q_LAST + PARITY_FIRST;
  if (width < 1 || !(level === 4 || layout < PARITY_LAYOUTS.length || isQLast)) return null;
  const rows = sizes.slice(isQLast ? 1 : 0).map((_, index) => rowOf(level, layout, sizes.length, index));
  return {
    size: Math.floor(Math.min(...sizes) / chunkSize) * chunkSize * width,
    redundancy: parityCount(level),
    width,
    locate(position) {
      const [chunk, within] = [Math.floor(position / chunkSize), position % chunkSize];
      const index = Math.floor(chunk / width);
      const row = rows[index % rows.length]!;
      return { length: chunkSize - within, copies: [[row.data[chunk % width]!, index * chunkSize + within]], row };
    },
  };
}

function withCopies({ layout, chunkSize, sizes }: RaidGeometry): Striping | null {
  const [near, far, count] = [layout & 0xff, (layout >> 8) & 0xff, sizes.length];
  if (near * far < 1 || near * far > count) return null;
  const isOffset = (layout & OFFSET_COPIES) !== 0;
  const chunks = Math.floor((Math.floor(Math.min(...sizes) / chunkSize / far) * count) / near);
  const stride = isOffset ? 1 : Math.floor(Math.ceil((chunks * near * far) / count) / far);
  // Higher bits keep the far copies within sets of members, which mdadm never asks for. Those copies are not used.
  const farUsed = layout >= 2 * OFFSET_COPIES ? 1 : far;
  return {
    size: chunks * chunkSize,
    redundancy: near * farUsed - 1,
    locate(position) {
      const [first, within] = [Math.floor(position / chunkSize) * near, position % chunkSize];
      const row = Math.floor(first / count) * (isOffset ? far : 1);
      const copies: Cell["copies"] = [];
      for (let section = 0; section < farUsed; section++) {
        for (let slot = first % count; slot < (first % count) + near; slot++) {
          const chunk = row + Math.floor(slot / count) + section * stride;
          copies.push([(slot + section * near) % count, chunk * chunkSize + within]);
        }
      }
      return { length: chunkSize - within, copies };
    },
  };
}

/** Null for a geometry that is impossible, or whose layout is not known here. */
export function stripingOf(geometry: RaidGeometry): Striping | null {
  const { level, chunkSize, sizes } = geometry;
  if (sizes.length === 0 || !sizes.every((size) => size > 0 && Number.isSafeInteger(size))) return null;
  if (level === "linear") return linear(geometry);
  if (level === 1) return mirrored(geometry);
  if (!(chunkSize >= 512 && chunkSize % 512 === 0)) return null;
  return level === 0 ? striped(geometry) : level === 10 ? withCopies(geometry) : withParity(geometry);
}

/** As mdadm spells it. Null where there is no choice. */
export function layoutName({ level, layout }: Pick<RaidGeometry, "level" | "layout">): string | null {
  if (level === 5 || level === 6) return `${PARITY_LAYOUTS[layout % Q_LAST]}${layout >= Q_LAST ? "-6" : ""}`;
  if (level !== 10) return null;
  const [near, far] = [layout & 0xff, (layout >> 8) & 0xff];
  return `${near > 1 || far === 1 ? `n${near}` : ""}${far > 1 ? `${layout & OFFSET_COPIES ? "o" : "f"}${far}` : ""}`;
}

/** The reverse of `layoutName`, for the layouts that can be asked for. */
export function layoutNumber(name: string): number | undefined {
  const [, kind, copies] = /^([nfo])([2-9])$/.exec(name) ?? [];
  if (kind)
    return kind === "n" ? 0x100 + Number(copies) : (kind === "o" ? OFFSET_COPIES : 0) + Number(copies) * 0x100 + 1;
  const index = (PARITY_LAYOUTS as readonly string[]).indexOf(name);
  return index < 0 ? undefined : index;
}
