// Names that are hashes of their content: git's objects, and the files of caches and stores.
import { extensionOf } from "../../../format/content/kinds.js";
import type { Anchor, BareName, CarvedFile } from "../pairs.js";
import { affordable, type Search } from "./digests.js";
import { few, indexBy, Links, ODDS } from "./links.js";
import { typeFits } from "./types.js";

const ALGORITHMS = [
  ["md5", 32],
  ["sha1", 40],
  ["sha256", 64],
] as const;
/** Fewer names than this are not worth reading the files for. */
const MIN_NAMES = 4;

/** The digest that a name spells, with the one or two folders that a store splits off its start. */
function digestOf({ name, folder }: BareName): string | undefined {
  const digits = /^[0-9a-f]{28,64}(?=\.|$)/i.exec(name)?.[0].toLowerCase();
  if (!digits) return undefined;
  const before = /(?:^|\/)(?:([0-9a-f]{2})\/)?([0-9a-f]{2})\/$/.exec(folder.slice(-7)) ?? [];
  const [, outer = "", inner = ""] = before;
  const spellings = [digits, inner + digits, outer + inner + digits];
  // An object of git whose folder has lost its name keeps 38 digits.
  return spellings.find((one) => ALGORITHMS.some(([, length]) => length === one.length)) ?? digits;
}

export class HashNames {
  readonly #byDigest: Map<string, number[]>;

  constructor(
    private readonly files: readonly CarvedFile[],
    private readonly names: readonly BareName[],
  ) {
    this.#byDigest = indexBy(names, digestOf);
  }

  /** Leaves out the names that are known to be hashes of something else: git's objects, and thumbnails. */
  searches(): Search[] {
    const open = [...this.#byDigest].flatMap(([digest, [first]]) => {
      const { name, folder } = this.names[first!]!;
      return /objects\/..\/$|thumbnails\//.test(folder) && name.length < 40 ? [] : { digest, name };
    });
    return ALGORITHMS.flatMap(([algorithm, length]) => {
      const wanted = open.filter(({ digest }) => digest.length === length);
      if (wanted.length < MIN_NAMES) return [];
      const examples = [...new Map(wanted.map(({ name }) => [extensionOf(name), name])).values()];
      const types = [...new Set(this.files.map(({ extension }) => extension))];
      const fitting = new Set(types.filter((type) => examples.some((name) => typeFits(type, name))));
      const isEligible = ({ extension, stated }: CarvedFile): boolean => !stated.gitObject && fitting.has(extension);
      return { algorithm, wanted: this.#byDigest, isCandidate: affordable(this.files, wanted.length, isEligible) };
    });
  }

  anchors(digests: ReadonlyMap<string, number[]>): Anchor[] {
    const links = new Links(this.names.length);
    const link = (files: readonly number[], digest: string): void => {
      for (const name of few(this.#byDigest.get(digest))) {
        for (const file of few(files))
          if (typeFits(this.files[file]!.extension, this.names[name]!.name)) links.add(file, name, "hash", ODDS.digest);
      }
    };
    for (const [id, files] of indexBy(this.files, ({ stated }) => stated.gitObject)) {
      link(files, id);
      link(files, id.slice(2));
    }
    for (const [key, files] of digests) {
      const [algorithm, digest] = key.split(":");
      // The id of a checked-out file names its packed copy among the objects, and not the file.
      if (algorithm !== "gitBlob") link(files, digest!);
    }
    return links.anchors();
  }
}
