import { setImmediate } from "node:timers/promises";
import { type CataloguePart, Survey } from "../../api/survey.js";
import { decodeName } from "../../format/name.js";
import { Explorer } from "../../output/explorer/explorer.js";
import { FileTable, type TableFolder } from "../../output/explorer/file-table.js";
import type { Amount, FileAddress } from "../../output/explorer/protocol.js";
import type { Row } from "../../output/listing/source.js";
import { hasSomethingToWrite, modifiedAt, volumeFolder } from "../../output/plan.js";
import { holdingsText } from "../../output/event-text.js";
import { Catalogue } from "../../rebuild/catalogue.js";
import { selectionKey } from "../../rebuild/choose/saved-selection.js";
import { kindOf } from "../../rebuild/content/kind.js";
import type { Entry } from "../../rebuild/entry.js";
import type { NodeOf, RebuiltVolume } from "../../rebuild/rebuilt-volume.js";
import { withSuffix } from "../../rebuild/tree.js";
import { addTo } from "../../util/collections.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import { watchHeap } from "../../util/memory.js";

/** How many entries are described before requests get a turn. */
const ENTRIES_AT_ONCE = 2000;

/** A request that cannot be met, with its HTTP status. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** The files that one scan found, as the page sees them. */
export class Edition {
  explorer!: Explorer;
  /** The node of each file in the table, and the nodes of each folder. */
  readonly #nodes: NodeOf[] = [];
  readonly #folderNodes = new LargeMap<TableFolder, NodeOf[]>();

  private constructor(
    readonly number: number,
    readonly survey: Survey,
    readonly catalogue: Catalogue,
  ) {}

  static async build(
    number: number,
    survey: Survey,
    catalogue: Catalogue,
    onShare: (share: number) => void,
  ): Promise<Edition> {
    const edition = new Edition(number, survey, catalogue);
    const table = new FileTable();
    const total = catalogue.volumes.reduce((sum, { nodes }) => sum + nodes.length, 0);
    let done = 0;
    for (const volume of catalogue.volumes) {
      for (const node of volume.nodes) {
        edition.#add(table, volume.describe(node), node);
        if (++done % ENTRIES_AT_ONCE > 0) continue;
        onShare(done / total);
        await setImmediate();
      }
    }
    edition.explorer = new Explorer(table);
    return edition;
  }

  #add(table: FileTable, entry: Entry, node: NodeOf): void {
    watchHeap();
    const { type, size, verdict, deleted, event, holds } = entry;
    const path = `${volumeFolder(entry.volume)}/${entry.uniquePath}`;
    if (type === "directory") {
      const folder = table.folderAt(path);
      if (holds) folder.note = holdingsText(holds);
      return addTo(this.#folderNodes, folder, node);
    }
    this.#nodes.push(node);
    table.add(table.folderAt(path.slice(0, path.lastIndexOf("/"))), {
      name: decodeName(node.uniqueName),
      size,
      verdict,
      deleted,
      event,
      modified: modifiedAt(entry),
      kind: kindOf(entry, this.survey.image),
      isRestorable: hasSomethingToWrite(entry, {}),
    });
  }

  #volumeOf({ volume }: TableFolder): RebuiltVolume {
    return this.catalogue.volumes.find(({ number }) => number === volume)!;
  }

  rowOf({ id, version }: FileAddress): Row {
    const latest = this.#nodes[id];
    if (!latest) throw new Refusal(404, "There is no such file.");
    const row = version ? this.versionsOf(id)[version - 1] : this.#described(id, latest);
    if (!row) throw new Refusal(404, "There is no such version.");
    return row;
  }

  #described(id: number, node: NodeOf): Row {
    const volume = this.#volumeOf(this.explorer.table.folderOf(id));
    return { entry: volume.describe(node), node, volume };
  }

  /** A file's earlier versions, oldest first. */
  versionsOf(id: number): Row[] {
    const { node, volume } = this.rowOf({ id });
    const states = node.life && node.type === "file" && !node.version ? volume.versionsOf(node.life) : [];
    return states.map((state, index) =>
      this.#described(id, {
        ...node,
        uniqueName: withSuffix(node.uniqueName, `~v${index + 1}`),
        version: { number: index + 1, state },
      }),
    );
  }

  get ticked(): Amount {
    const ids = this.explorer.tickedIds();
    return { files: ids.length, bytes: ids.reduce((sum, id) => sum + Math.max(0, this.explorer.table.sizes[id]!), 0) };
  }

  /** The folders that hold a ticked file, and the empty ones in a folder that is ticked whole. */
  #tickedFolders(): TableFolder[] {
    const whole = new LargeSet<TableFolder | null>();
    return this.explorer.table.folders.filter((folder) => {
      const { restorable, ticked } = this.explorer.counts({}, folder);
      if (restorable > 0 ? ticked === restorable : whole.has(folder.parent)) whole.add(folder);
      return ticked > 0 || whole.has(folder);
    });
  }

  get tickedPart(): CataloguePart {
    const folders = this.#tickedFolders().flatMap((folder) => this.#folderNodes.get(folder) ?? []);
    return {
      catalogue: this.catalogue,
      nodes: new LargeSet(folders.concat(this.explorer.tickedIds().map((id) => this.#nodes[id]!))),
    };
  }

  /** The ticked files, and the empty folders that go with them. */
  *tickedEntries(): Generator<Entry> {
    const ids = this.explorer.tickedIds();
    for (const folder of this.#tickedFolders().filter((one) => this.explorer.counts({}, one).ticked === 0))
      for (const node of this.#folderNodes.get(folder) ?? []) yield this.#volumeOf(folder).describe(node);
    for (const id of ids) yield this.rowOf({ id }).entry;
  }

  /** Ticks the files that are ticked in an earlier edition. */
  takeTicks(earlier: Edition): void {
    const ids = earlier.explorer.tickedIds();
    const sizes = new LargeSet(ids.map((id) => earlier.explorer.table.sizes[id]!));
    const keys = new LargeSet(ids.map((id) => selectionKey(earlier.rowOf({ id }).entry)));
    const isSame = (size: number, id: number): boolean =>
      sizes.has(size) && keys.has(selectionKey(this.rowOf({ id }).entry));
    this.explorer.setTicks(
      this.explorer.table.sizes.flatMap((size, id) => (isSame(size, id) ? id : [])),
      true,
    );
  }
}
