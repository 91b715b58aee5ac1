import { type Range, RangeSet } from "../../../util/ranges.js";
import { type Below, type LayerSource, type Part, shifted } from "../layer-source.js";
import type { LuksMapping } from "../layout-types.js";
import { type SectorCipher, sectorCipher } from "./sector-cipher.js";

/** The plain text of an encrypted volume. */
export class LuksVolume implements LayerSource {
  readonly size: number;
  readonly footing: Range[];
  readonly #decrypt: SectorCipher;

  constructor(
    private readonly below: Below,
    private readonly mapping: LuksMapping,
  ) {
    const { address, size, cipher, key, sectorSize } = mapping;
    this.size = size;
    this.footing = [{ start: address, end: address + size }];
    this.#decrypt = sectorCipher(cipher, key, sectorSize);
  }

  #wholeSectors({ start, end }: Range): Range {
    const { sectorSize } = this.mapping;
    return { start: Math.floor(start / sectorSize) * sectorSize, end: Math.ceil(end / sectorSize) * sectorSize };
  }

  read(into: Uint8Array, position: number): void {
    const { start, end } = this.#wholeSectors({ start: position, end: position + into.length });
    const sectors = end - start === into.length ? into : Buffer.allocUnsafe(end - start);
    this.below.read(sectors, this.mapping.address + start);
    for (const gap of this.missingIn(start, end)) sectors.fill(0, gap.start - start, gap.end - start);
    this.#decrypt(sectors, this.mapping.firstSector + start / 512);
    if (sectors !== into) into.set(sectors.subarray(position - start, position - start + into.length));
  }

  /** A sector of which any part is missing is lost whole. */
  missingIn(from: number, to: number): Range[] {
    const { address } = this.mapping;
    const { start, end } = this.#wholeSectors({ start: from, end: to });
    const missing = shifted(this.below.missingIn(address + start, address + end), -address);
    return new RangeSet(missing.map((range) => this.#wholeSectors(range))).within(from, to);
  }

  parts(start: number, end: number): Part[] {
    return start < end
      ? [{ offset: start, length: end - start, address: this.mapping.address + start, encrypted: true }]
      : [];
  }

  nextData(position: number): number {
    const { start } = this.#wholeSectors({ start: position, end: position });
    const next = this.below.nextData(this.mapping.address + start) - this.mapping.address;
    return Math.max(position, this.#wholeSectors({ start: next, end: next }).start);
  }
}
