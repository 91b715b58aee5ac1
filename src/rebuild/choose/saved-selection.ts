// The files that someone ticked, as JSON Lines: a header, and then a line for each. docs/browse.md has the format.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { Image } from "../../image/image.js";
import { encodingOf } from "../../image/text-encoding.js";
import type { Identity } from "../../scan/identity.js";
import { identityOf } from "../../scan/identity.js";
import { attempt } from "../../util/attempt.js";
import { causeOf, Ext4carveError } from "../../util/errors.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import type { Entry } from "../entry.js";
import type { RebuildOptions } from "../rebuild-options.js";

const FORMAT = 1;
const KIND = "ext4carve-selection";

/** The options that decide which entries there are. */
export type Rebuilding = Omit<RebuildOptions, "rules">;

interface Header {
  kind: typeof KIND;
  format: number;
  image: Identity;
  options: Rebuilding;
}

/** What tells an entry from the others in any scan of its disk. A full scan can give a file another path or volume number. */
export function selectionKey({ type, runs, size, version, attributes, uniquePath }: Entry): string {
  const generation = attributes?.generation ?? "";
  if (type !== "file" || runs.length === 0 || (attributes?.links ?? 1) > 1) return `${generation}:${uniquePath}`;
  return `${generation}@${runs[0]!.address}+${size}${version === null ? "" : `v${version}`}`;
}

/** The image as its files hold it, whatever a scan has made of it since. */
function identityOfDisk(image: Image): Identity {
  return identityOf(image.withRejoined([]));
}

export function* selectionLines(image: Image, options: Rebuilding, entries: Iterable<Entry>): Generator<string> {
  const header: Header = { kind: KIND, format: FORMAT, image: identityOfDisk(image), options };
  yield `${JSON.stringify(header)}\n`;
  for (const entry of entries) yield `${JSON.stringify({ path: entry.uniquePath, key: selectionKey(entry) })}\n`;
}

export class SavedSelection {
  readonly #header: Header;
  /** The path of each key. */
  readonly #paths = new LargeMap<string, string>();
  readonly #found = new LargeSet<string>();
  readonly #digest: string;

  constructor(readonly path: string) {
    const refuse = (why: string): never => {
      throw new Ext4carveError(`--selection ${path}: ${why}`, "usage");
    };
    let bytes: Buffer;
    try {
      bytes = readFileSync(path);
    } catch (error) {
      throw new Ext4carveError(`cannot read ${path}: ${causeOf(error)}`, "usage");
    }
    const lines = new TextDecoder(encodingOf(bytes))
      .decode(bytes)
      .split(/\r\n?|\n/)
      .map((text, index) => ({ text: text.trim(), number: index + 1 }))
      .filter(({ text }) => text !== "");
    const parse = (text = ""): Record<string, unknown> =>
      attempt(() => JSON.parse(text) as Record<string, unknown> | null) ?? {};
    const header = parse(lines[0]?.text) as Partial<Header>;
    if (header.kind !== KIND || !header.image) refuse("it is not a selection that browse has saved");
    if (header.format !== FORMAT) refuse(`it has format ${header.format}, and this ext4carve reads format ${FORMAT}`);
    for (const { text, number } of lines.slice(1)) {
      const { key, path: name } = parse(text);
      if (typeof key !== "string" || typeof name !== "string") refuse(`line ${number} is damaged`);
      else this.#paths.set(key, name);
    }
    this.#header = header as Header;
    this.#digest = createHash("sha256").update(bytes).digest("hex");
  }

  /** Those that the files were listed with. */
  get options(): Rebuilding {
    const { mode, versions, carve, guessNames, nameEncoding } = this.#header.options ?? {};
    return JSON.parse(JSON.stringify({ mode, versions, carve, guessNames, nameEncoding })) as Rebuilding;
  }

  check(image: Image): void {
    const [{ size, sample }, saved] = [identityOfDisk(image), this.#header.image];
    if (size !== saved.size || sample !== saved.sample)
      throw new Ext4carveError(
        `${this.path} is a selection from another image, or the image or its mapfile has changed since`,
        "usage",
      );
  }

  has(entry: Entry): boolean {
    const key = selectionKey(entry);
    if (this.#paths.has(key)) this.#found.add(key);
    return this.#paths.has(key);
  }

  /** The paths of the entries that `has` has not met. */
  get missing(): string[] {
    return [...this.#paths].flatMap(([key, path]) => (this.#found.has(key) ? [] : path));
  }

  /** What the record of a run says of it. */
  toJSON(): object {
    return { path: this.path, sha256: this.#digest };
  }
}
