// How well a content's type suits a name's extension.
import { extensionOf } from "../../format/content/kinds.js";
import { promisesText, signatureOfName } from "../../format/content/signatures.js";
import type { BareName, CarvedFile } from "./pairs.js";

const TEXT = "text";
/** Types that any name can have. */
const UNREMARKABLE = [TEXT, "bin", "elf"];

/** Extensions whose files start alike, such as zip and docx, are one type. */
function familyOf(extension: string): unknown {
  return signatureOfName(`.x.${extension}`) ?? extension;
}

/** Gives how many times likelier a file's content is under a name than under any, going by its type alone. */
export class TypeOdds {
  readonly #ofFile: Uint16Array;
  readonly #ofName: Uint16Array;
  readonly #shares: number[];
  /** For each type of file, the mean over all names. */
  readonly #means: number[];
  readonly #isPlain: boolean[];

  constructor(files: readonly (CarvedFile & { isText: boolean })[], names: readonly BareName[]) {
    // Type 0 is a name's that promises nothing, and type 1 that of a name which promises what no file is.
    const numbers = new Map<unknown, number>([
      [0, 0],
      [1, 1],
    ]);
    this.#ofFile = Uint16Array.from(files, ({ extension, isText }) => {
      const family = familyOf(extension);
      const type = isText && family === extension ? TEXT : family;
      return numbers.get(type) ?? numbers.set(type, numbers.size).size - 1;
    });
    this.#ofName = Uint16Array.from(names, ({ name }) => {
      const extension = extensionOf(name);
      const family = promisesText(name) ? TEXT : familyOf(extension);
      if (family !== TEXT && UNREMARKABLE.includes(extension)) return 0;
      return numbers.get(family) ?? Number(family !== extension);
    });
    const counts = (types: Uint16Array): number[] => {
      const all = Array<number>(numbers.size).fill(0);
      for (const type of types) all[type]! += 1 / types.length;
      return all;
    };
    this.#shares = counts(this.#ofFile);
    this.#isPlain = [...numbers.keys()].map((type) => UNREMARKABLE.includes(type as string));
    const nameShares = counts(this.#ofName);
    this.#means = this.#shares.map((_, type) =>
      nameShares.reduce((sum, share, promised) => sum + share * this.#between(type, promised), 0),
    );
  }

  #between(type: number, promised: number): number {
    if (promised === 0) return this.#isPlain[type] ? 1 : 0.05;
    return promised === type ? 1 / Math.max(this.#shares[type]!, 1e-6) : 0.005;
  }

  of(file: number, name: number): number {
    return this.#between(this.#ofFile[file]!, this.#ofName[name]!);
  }

  agrees(file: number, name: number): boolean {
    return this.#ofFile[file] === this.#ofName[name];
  }

  mean(file: number): number {
    return this.#means[this.#ofFile[file]!]!;
  }
}
