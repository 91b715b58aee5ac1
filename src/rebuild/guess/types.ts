// How well a content's type suits a name's extension.
import { extensionOf } from "../../format/content/kinds.js";
import { promisesText, signatureOfName } from "../../format/content/signatures.js";
import { Votes, countOf } from "../../util/collections.js";
import type { BareName, CarvedFile } from "./pairs.js";
import type { Clues } from "./read-clues.js";

/** Files of one type come in runs, so only the first of a run says much. */
const RECENT = 4;
const TEXTS = ["plain", "markup"];
/** Types that any name can have. */
const UNREMARKABLE = [...TEXTS, "bin", "elf"];

/** Extensions whose files start alike, such as zip and docx, are one type. */
function familyOf(extension: string): unknown {
  return signatureOfName(`.x.${extension}`) ?? extension;
}

/** Gives how many times likelier a file's content is under a name than under any, going by its type alone. */
export class TypeOdds {
  readonly #ofFile: Uint16Array;
  readonly #ofName: Uint16Array;
  /** For each file, how much its type was to be expected, after the files before it. */
  readonly #expected: Float32Array;
  readonly #isPlain: boolean[];

  constructor(files: readonly (CarvedFile & Pick<Clues, "text">)[], names: readonly BareName[]) {
    // Type 0 is a name's that promises nothing, and type 1 that of a name which promises what no file is.
    const numbers = new Map<unknown, number>([
      [0, 0],
      [1, 1],
    ]);
    this.#ofFile = Uint16Array.from(files, ({ extension, text }) => {
      const family = familyOf(extension);
      const type = text && family === extension ? text : family;
      return numbers.get(type) ?? numbers.set(type, numbers.size).size - 1;
    });
    this.#ofName = Uint16Array.from(names, ({ name }) => {
      const extension = extensionOf(name);
      if (UNREMARKABLE.includes(extension)) return 0;
      const family = promisesText(name) ? TEXTS[Number(/^(html|xml|svg)$/.test(extension))] : familyOf(extension);
      return numbers.get(family) ?? Number(family !== extension);
    });
    const counts = new Votes<number>();
    for (const type of this.#ofFile) counts.add(type);
    this.#expected = Float32Array.from(this.#ofFile, (type, file) => {
      const recent = countOf(this.#ofFile.subarray(Math.max(0, file - RECENT), file), (other) => other === type);
      return (recent + counts.count(type) / files.length) / (RECENT + 1);
    });
    this.#isPlain = [...numbers.keys()].map((type) => UNREMARKABLE.includes(type as string));
  }

  of(file: number, name: number): number {
    const [type, promised] = [this.#ofFile[file]!, this.#ofName[name]!];
    if (promised === 0) return this.#isPlain[type] ? 1 : 0.05;
    return promised === type
      ? 1 / this.#expected[file]!
      : this.#isPlain[type] && this.#isPlain[promised]
        ? 0.02
        : 0.003;
  }

  /** A file's type, or 0 if any name can have it. */
  shownBy(file: number): number {
    return this.#remarkable(this.#ofFile[file]!);
  }

  promisedBy(name: number): number {
    return this.#remarkable(this.#ofName[name]!);
  }

  #remarkable(type: number): number {
    return this.#isPlain[type] ? 0 : type;
  }

  agrees(file: number, name: number): boolean {
    return this.#ofFile[file] === this.#ofName[name];
  }
}
