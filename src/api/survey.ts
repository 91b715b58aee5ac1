import type { Crew } from "../image/crew.js";
import { Workshop } from "../output/workshop.js";
import { Catalogue, type RebuildOptions } from "../rebuild/catalogue.js";
import type { Entry } from "../rebuild/entry.js";
import { findForeignFormats, type ForeignFormat } from "../rebuild/foreign.js";
import type { JournalTransaction } from "../rebuild/journal-listing.js";
import { select, type Selection } from "../rebuild/selection.js";
import { KINDS } from "../scan/findings.js";
import type { Progress } from "../scan/scan.js";
import type { Range } from "../util/ranges.js";
import { discoverVolumes, type Discovery } from "../volume/discover.js";
import type { Evidence } from "../volume/evidence.js";
import type { VolumeInfo } from "../volume/info.js";
import { type RecoverOptions, type RecoverResult, writeFolder } from "./recovery.js";
import { describeVolumes } from "./volume-info.js";

export interface ListOptions extends RebuildOptions, Selection {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** What a scan found, and the way to get it back. */
export class Survey {
  readonly volumes: VolumeInfo[];
  /** How many structures of each kind were found, and how many candidates each plausibility rule turned down. */
  readonly counts: { found: Record<string, number>; rejected: Record<string, number> };
  readonly #crew: Crew;
  readonly #evidence: Evidence;
  readonly #discovery: Discovery;
  readonly #foreign: ForeignFormat[];
  readonly #notices: () => string[];

  /** @internal */
  constructor(evidence: Evidence, crew: Crew, notices: () => string[]) {
    const { findings } = evidence;
    this.#crew = crew;
    this.#evidence = evidence;
    this.#notices = notices;
    this.#discovery = discoverVolumes(evidence);
    this.#foreign = findForeignFormats(evidence, this.#discovery.volumes);
    this.volumes = describeVolumes(evidence, this.#discovery, this.#foreign);
    const found = Object.fromEntries(KINDS.map((kind) => [kind, findings[kind].address.length]));
    this.counts = { found, rejected: findings.rejected };
  }

  /** The parts of the disk that could not be read, or that the copy or the container lacks. */
  get missing(): Range[] {
    return this.#crew.image.disk.missingIn(0, this.#crew.image.size);
  }

  /** The disk's notices. */
  get notices(): string[] {
    return this.#notices();
  }

  /** @internal */
  catalogue(options: ListOptions): Promise<Catalogue> {
    return Catalogue.build(this.#evidence, this.#discovery, this.#foreign, { ...options, crew: this.#crew }, options);
  }

  /** What can be recovered, each folder before its content. Entries are made as they are asked for. */
  async entries(options: ListOptions = {}): Promise<Iterable<Entry>> {
    const catalogue = await this.catalogue(options);
    return {
      *[Symbol.iterator]() {
        for (const group of select(catalogue.inTreeOrder(), options)) yield* group;
      },
    };
  }

  /** @internal The transactions that survive in each volume's journal, oldest first. */
  async transactions(): Promise<Iterable<JournalTransaction>> {
    return (await this.catalogue({ carve: "never" })).transactions();
  }

  /** Writes the files and their manifest into a folder, which must be new or empty. */
  async recover(destination: string, options: RecoverOptions = {}): Promise<RecoverResult> {
    const workshop = new Workshop(destination);
    workshop.open(options.resume ?? false);
    const catalogue = await this.catalogue(options);
    if (catalogue.isEmpty && options.unclaimed === undefined) {
      workshop.remove();
      return { volumes: [], rejected: catalogue.rejected };
    }
    const settings = JSON.stringify({ ...options, resume: undefined, signal: undefined, volumes: this.volumes });
    return writeFolder(this.#crew, catalogue, workshop, settings, options);
  }
}
