import {
  chunkOf,
  lookUp,
  parseThinNode,
  THIN_BLOCK_SIZE,
  type ThinNode,
} from "../../../format/storage/thin-metadata.js";
import type { Range } from "../../../util/ranges.js";
import { BoundedCache } from "../../containers/mapped-source.js";
import { peek } from "../../source.js";
import { JoinedVolume } from "../joined-volume.js";
import { type Below, type LayerSource, missingOf, type Part, readParts } from "../layer-source.js";
import type { ThinMapping } from "../layout-types.js";

const CACHED_NODES = 1024;

/** A volume of a thin pool. Its tree is read as it is needed, since a large one takes gigabytes. */
export class ThinVolume implements LayerSource {
  readonly size: number;
  readonly footing: Range[];
  readonly #data: JoinedVolume;
  readonly #metadata: JoinedVolume;
  readonly #nodes = new BoundedCache<ThinNode | null>(CACHED_NODES);

  constructor(
    private readonly below: Below,
    private readonly mapping: ThinMapping,
  ) {
    this.size = mapping.size;
    this.#data = new JoinedVolume(below, mapping.data);
    this.#metadata = new JoinedVolume(below, mapping.metadata);
    this.footing = [...this.#data.footing, ...this.#metadata.footing];
  }

  readonly #nodeAt = (block: number): ThinNode | null =>
    this.#nodes.get(block, () => parseThinNode(peek(this.#metadata, block * THIN_BLOCK_SIZE, THIN_BLOCK_SIZE), block));

  /** A hole was never written or has been discarded. It is zeros, and is not missing. */
  *parts(start: number, end: number): Generator<Part & { isHole?: boolean }> {
    const { chunkSize, root, hasExternalOrigin } = this.mapping;
    for (let offset = start, length; offset < end; offset += length) {
      const { value, next } = lookUp(this.#nodeAt, root, Math.floor(offset / chunkSize));
      length = Math.min(end, next * chunkSize) - offset;
      const from = typeof value === "string" ? Infinity : chunkOf(value) * chunkSize + (offset % chunkSize);
      if (from + length > this.#data.size)
        yield { offset, length, address: null, isHole: value === "absent" && !hasExternalOrigin };
      else
        for (const part of this.#data.parts(from, from + length))
          yield { ...part, offset: offset + part.offset - from };
    }
  }

  read(into: Uint8Array, position: number): void {
    readParts(this.below, this.parts(position, position + into.length), into, position);
  }

  missingIn(start: number, end: number): Range[] {
    const missing: Range[] = [];
    for (const part of this.parts(start, end)) if (!part.isHole) missing.push(...missingOf(this.below, part));
    return missing;
  }

  nextData(position: number): number {
    const [part] = this.parts(position, this.size);
    return part?.address === null ? position + part.length : position;
  }
}
