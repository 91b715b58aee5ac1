// Findings: the structures that a scan recognised, in columns for each kind.
import { firstIndex } from "../util/collections.js";
import type { Range, RangeSet } from "../util/ranges.js";
import { type Columns, type Schema, Table } from "../util/table.js";

export const InodeTrait = {
  /** It has the fields past byte 128. */
  large: 0x01,
  checksum16: 0x02,
  checksum32: 0x04,
  /** Its size is not zero. */
  sized: 0x08,
  /** `firstBlock` is a block of the extent tree, and not the first block of content. */
  indexed: 0x10,
} as const;

export const MIXED_FILL = 256;

/** Every kind of finding has an `address`: its byte offset in the image. */
export const SCHEMAS = {
  inodes: {
    address: Float64Array,
    mode: Uint16Array,
    links: Uint16Array,
    flags: Uint32Array,
    generation: Uint32Array,
    ctime: Float64Array,
    /** The first block that the inode points to, or 0. */
    firstBlock: Float64Array,
    /** What its checksum undoes to, if it is 256 bytes long. */
    residue: Uint32Array,
    traits: Uint8Array,
  },
  directories: {
    address: Float64Array,
    /** The block sizes that it could have, ORed together. */
    sizes: Uint32Array,
    /** The number in `.`, or 0. */
    self: Uint32Array,
    /** The seed that its checksum undoes to, or 0. */
    owner: Uint32Array,
  },
  extentBlocks: {
    address: Float64Array,
    blockSize: Uint32Array,
    owner: Uint32Array,
  },
  journalBlocks: { address: Float64Array, type: Uint8Array, sequence: Uint32Array },
  /** What may be the indirect blocks of ext2 and ext3. */
  pointerBlocks: { address: Float64Array },
  fastCommits: { address: Float64Array },
  superblocks: { address: Float64Array },
  reiserSuperblocks: { address: Float64Array },
  /** `digest` is that of the first key. */
  reiserNodes: { address: Float64Array, blockSize: Uint16Array, level: Uint8Array, digest: Uint32Array },
  /** Of each block only the last sector can be told. */
  reiserDescriptions: { address: Float64Array },
  /** Where no file starts or ends, so that carving need not read it again. `fill` is its one byte, or `MIXED_FILL`. */
  quietAreas: { address: Float64Array, length: Float64Array, fill: Uint16Array },
} satisfies Record<string, Schema>;

type Schemas = typeof SCHEMAS;
type Kind = keyof Schemas;
export const KINDS = Object.keys(SCHEMAS) as Kind[];

/** Everything in an image that looks like metadata. Each kind is in the order of its addresses. */
export type Findings = { [K in Kind]: Columns<Schemas[K]> } & {
  /** How many candidates each plausibility rule turned down. */
  rejected: Record<string, number>;
};

/** Collects the findings of a scan, in one table for each kind. */
export class FindingsBuilder {
  readonly tables = Object.fromEntries(KINDS.map((kind) => [kind, new Table(SCHEMAS[kind])])) as {
    [K in Kind]: Table<Schemas[K]>;
  };
  readonly #rejected: Record<string, number> = {};

  #table(kind: Kind): Table<Schema> {
    return this.tables[kind] as unknown as Table<Schema>;
  }

  get bytes(): number {
    return KINDS.reduce((sum, kind) => sum + this.#table(kind).bytes, 0);
  }

  reject(rule: string, count = 1): void {
    if (count > 0) this.#rejected[rule] = (this.#rejected[rule] ?? 0) + count;
  }

  append(findings: Findings): void {
    for (const kind of KINDS) this.#table(kind).append(findings[kind]);
    for (const [rule, count] of Object.entries(findings.rejected)) this.reject(rule, count);
  }

  /** A second pass at another alignment meets some inodes again, so an address counts once. */
  finish(within?: RangeSet): Findings {
    const kinds = KINDS.map((kind) => [
      kind,
      this.#table(kind).sortedBy("address", true, within && ((address) => within.touches(address))),
    ]);
    const rejected = Object.entries(this.#rejected).sort(([a], [b]) => (a < b ? -1 : 1));
    return { ...Object.fromEntries(kinds), rejected: Object.fromEntries(rejected) } as Findings;
  }
}

interface Addressed {
  address: ArrayLike<number>;
}

/** The index of the first finding at or after an address. */
export function findingFrom({ address }: Addressed, from: number): number {
  return firstIndex(address.length, (index) => address[index]! >= from);
}

/** The index of the finding at an address, or -1. */
export function findingAt(findings: Addressed, address: number): number {
  const index = findingFrom(findings, address);
  return findings.address[index] === address ? index : -1;
}

export function findingsWhere(findings: Addressed, test: (index: number) => boolean, within?: Range): number[] {
  const indexes: number[] = [];
  const end = within ? findingFrom(findings, within.end) : findings.address.length;
  for (let index = within ? findingFrom(findings, within.start) : 0; index < end; index++)
    if (test(index)) indexes.push(index);
  return indexes;
}
