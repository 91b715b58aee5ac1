import { createReadStream, existsSync, lstatSync, readdirSync, unlinkSync } from "node:fs";
import { createInterface } from "node:readline";
import { asPath, encodeName, type RawName } from "../../format/name.js";
import type { Entry } from "../../rebuild/entry.js";
import { withSuffix } from "../../rebuild/tree.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import type { Outcome } from "../records/manifest.js";
import { portableName } from "./create.js";

/** What an earlier run recorded of an entry. */
export type Done = Outcome & Pick<Entry, "volume" | "path" | "verdict" | "reasons" | "lost" | "formatCheck">;

type Line = Omit<Done, "lost"> & { type: string; size: number; lost: { offset: number; length: number }[] };

function parse(text: string): Line | null {
  try {
    return JSON.parse(text) as Line;
  } catch {
    return null;
  }
}

/** What a run that was cut short left in the destination. Entries come in the same order in every run. */
export class EarlierRun {
  readonly #done: Done[] = [];
  readonly #outputs = new LargeSet<RawName>();
  /** For each folder, the files that were written but not yet recorded. */
  readonly #strays = new LargeMap<RawName, Set<RawName>>();
  #next = 0;

  private constructor(private readonly root: RawName) {}

  /** Believes the manifest up to its first torn line, or the first file that is not as it says. */
  static async read(root: RawName, manifest: string): Promise<EarlierRun> {
    const run = new EarlierRun(root);
    if (!existsSync(manifest)) return run;
    const input = createReadStream(manifest);
    for await (const text of createInterface({ input })) {
      const line = parse(text);
      if (!line || !run.#isThere(line)) break;
      const { volume, path, output, sha256, md5, sha1, errors, verdict, reasons, formatCheck } = line;
      const lost = line.lost.map(({ offset, length }) => ({ start: offset, end: offset + length }));
      if (output !== null) run.#outputs.add(encodeName(output));
      run.#done.push({ volume, path, output, sha256, md5, sha1, errors, verdict, reasons, lost, formatCheck });
    }
    input.destroy();
    return run;
  }

  #isThere({ output, sha256, size }: Line): boolean {
    if (output === null) return true;
    const stats = lstatSync(asPath(`${this.root}/${encodeName(output)}`), { throwIfNoEntry: false });
    return stats !== undefined && (sha256 === null || stats.size === size);
  }

  /** The records of a file's names, if it is the next that the earlier run finished. */
  take(entries: readonly Entry[]): Done[] | null {
    const done = this.#done.slice(this.#next, this.#next + entries.length);
    if (!entries.every(({ volume, path }, index) => done[index]?.volume === volume && done[index].path === path))
      return null;
    this.#next += entries.length;
    return done;
  }

  /** Removes what the earlier run may have written for a name, so that it is not written twice. */
  clear(folder: RawName, name: RawName): void {
    if (!this.#strays.has(folder)) {
      const found = readdirSync(asPath(`${this.root}/${folder}`), { encoding: "latin1" });
      this.#strays.set(folder, new LargeSet(found.filter((one) => !this.#outputs.has(`${folder}/${one}`))));
    }
    const strays = this.#strays.get(folder)!;
    const spellings = [name, portableName(name)].flatMap((base) => [
      base,
      withSuffix(base, "~1"),
      withSuffix(base, "~2"),
    ]);
    for (const stray of strays.size > 0 ? spellings.filter((one) => strays.delete(one)) : []) {
      const path = asPath(`${this.root}/${folder}/${stray}`);
      if (!lstatSync(path).isDirectory() && !this.#outputs.has(`${folder}/${stray}`)) unlinkSync(path);
    }
  }
}
