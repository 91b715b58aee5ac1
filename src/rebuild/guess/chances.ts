/** The names that have a chance, and each one's. */
export interface ChanceList {
  names: readonly number[];
  chances: readonly number[];
}

/** Sums chances by name. It is cleared and used again, which is several times faster than a Map for each file. */
export class ChanceTable implements ChanceList {
  names: number[] = [];
  chances: number[] = [];
  /** For each name, its place in the list, plus one. */
  readonly #slots: Uint32Array;

  constructor(nameCount: number) {
    this.#slots = new Uint32Array(nameCount);
  }

  add(name: number, chance: number): void {
    const slot = this.#slots[name]!;
    if (slot > 0) return void (this.chances[slot - 1]! += chance);
    this.#slots[name] = this.names.push(name);
    this.chances.push(chance);
  }

  addAll({ names, chances }: ChanceList): void {
    for (let at = 0; at < names.length; at++) this.add(names[at]!, chances[at]!);
  }

  of(name: number): number {
    const slot = this.#slots[name]!;
    return slot > 0 ? this.chances[slot - 1]! : 0;
  }

  /** Returns what it holds, and is then empty. */
  take(): ChanceList {
    const { names, chances } = this;
    for (const name of names) this.#slots[name] = 0;
    [this.names, this.chances] = [[], []];
    return { names, chances };
  }
}

export function sumOf(chances: readonly number[]): number {
  return chances.reduce((sum, chance) => sum + chance, 0);
}
