import type { Verdict } from "../../rebuild/reasons.js";
import { FileTable, type TableFolder } from "./file-table.js";
import { matchesOf } from "./matches.js";
import type {
  Counts,
  FileQuery,
  FileRow,
  FolderQuery,
  FolderRow,
  Order,
  RowFilter,
  RowRange,
  Rows,
  TickChange,
} from "./rows.js";

/** Sorting as people do is too slow for more names than this. */
const COLLATE_UP_TO = 20_000;

/** The tree and the gallery ask with two filters in turn. */
const VIEWS_KEPT = 2;

/** The files that pass one filter. */
interface View {
  matches: Uint8Array;
  /** For each folder, with those below it. Null once the ticks have changed. */
  counts: Record<keyof Counts, Uint32Array> | null;
  sorted?: { key: string; ids: number[] };
}

/** Answers a page's questions about a table, a window of rows at a time, and keeps its ticks. */
export class Explorer {
  /** For each file, 1 if it is ticked. */
  readonly #ticks: Uint8Array;
  readonly #views = new Map<string, View>();
  readonly #inOrder = new WeakSet<object>();
  readonly #collator = new Intl.Collator("en", { numeric: true });

  constructor(readonly table: FileTable) {
    this.#ticks = new Uint8Array(table.length);
  }

  #viewOf(filter: RowFilter): View {
    const key = JSON.stringify(filter);
    const view = this.#views.get(key) ?? { matches: matchesOf(this.table, filter, this.#ticks), counts: null };
    this.#views.delete(key);
    this.#views.set(key, view);
    if (this.#views.size > VIEWS_KEPT) this.#views.delete(this.#views.keys().next().value!);
    return view;
  }

  #tally({ matches }: View): NonNullable<View["counts"]> {
    const { table } = this;
    const column = (): Uint32Array => new Uint32Array(table.folders.length);
    const [files, restorable, ticked] = [column(), column(), column()];
    for (const { index, parent, files: ids } of table.folders.toReversed()) {
      for (const id of ids) {
        if (!matches[id]) continue;
        files[index]!++;
        if (table.isRestorable(id)) restorable[index]!++;
        ticked[index]! += this.#ticks[id]!;
      }
      if (parent) for (const counts of [files, restorable, ticked]) counts[parent.index]! += counts[index]!;
    }
    return { files, restorable, ticked };
  }

  #countsIn(view: View, { index }: TableFolder): Counts {
    const { files, restorable, ticked } = (view.counts ??= this.#tally(view));
    return { files: files[index]!, restorable: restorable[index]!, ticked: ticked[index]! };
  }

  counts(filter: RowFilter, folder = this.table.top): Counts {
    return this.#countsIn(this.#viewOf(filter), folder);
  }

  /** Sorts in place, the first time that it is asked. */
  #byName<Value>(values: Value[], nameOf: (value: Value) => string): Value[] {
    if (this.#inOrder.has(values)) return values;
    this.#inOrder.add(values);
    const compare =
      values.length <= COLLATE_UP_TO ? this.#collator.compare : (a: string, b: string) => (a < b ? -1 : Number(a > b));
    return values.sort((a, b) => compare(nameOf(a), nameOf(b)));
  }

  /** A stretch of the matching files in and below a folder, each folder's own first. Only what it touches is sorted. */
  #byFolder(view: View, top: TableFolder, from: number, count: number, isSorted = true): number[] {
    const ids: number[] = [];
    for (const pending = [top]; pending.length > 0 && ids.length < count;) {
      const folder = pending.pop()!;
      const { files } = this.#countsIn(view, folder);
      if (files <= from) {
        from -= files;
        continue;
      }
      for (const id of isSorted ? this.#byName(folder.files, (one) => this.table.names[one]!) : folder.files) {
        if (!view.matches[id]) continue;
        if (from > 0) from--;
        else if (ids.push(id) === count) break;
      }
      for (const inner of this.#byName(folder.folders, ({ name }) => name).toReversed()) pending.push(inner);
    }
    return ids;
  }

  #sorted(view: View, folder: TableFolder, by: Order["by"]): number[] {
    const key = `${by} ${folder.path}`;
    if (view.sorted?.key === key) return view.sorted.ids;
    const { table } = this;
    const ids = this.#byFolder(view, folder, 0, Infinity, this.#countsIn(view, folder).files <= COLLATE_UP_TO);
    const values = by === "size" ? table.sizes : table.times;
    if (by === "name") this.#byName(ids, (id) => table.names[id]!);
    else if (by === "verdict") ids.sort((a, b) => table.rankOf(a) - table.rankOf(b));
    else ids.sort((a, b) => values[a]! - values[b]! || 0);
    view.sorted = { key, ids };
    return ids;
  }

  #idsOf({ folder: path, filter, order, from = 0, count = Infinity }: FileQuery & Partial<RowRange>): number[] {
    const [view, folder] = [this.#viewOf(filter), this.table.find(path)];
    if (!folder) return [];
    const total = this.#countsIn(view, folder).files;
    const length = Math.max(0, Math.min(count, total - from));
    const start = order.isDescending ? total - from - length : from;
    const ids =
      order.by === "folder"
        ? this.#byFolder(view, folder, start, length)
        : this.#sorted(view, folder, order.by).slice(start, start + length);
    return order.isDescending ? ids.reverse() : ids;
  }

  rowOf(id: number): FileRow {
    return { ...this.table.factsOf(id), id, folder: this.table.folderOf(id).path, isTicked: this.isTicked(id) };
  }

  files(query: FileQuery & RowRange): Rows<FileRow> & Counts {
    const folder = this.table.find(query.folder);
    const counts = folder ? this.counts(query.filter, folder) : { files: 0, restorable: 0, ticked: 0 };
    return { ...counts, total: counts.files, rows: this.#idsOf(query).map((id) => this.rowOf(id)) };
  }

  /** The rows of the tree, the top first. With a filter, a folder shows only if it has a file that passes. */
  folders({ filter, from, count, ...query }: FolderQuery & RowRange): Rows<FolderRow> {
    const view = this.#viewOf(filter);
    const [opened, closed] = [new Set(query.opened), new Set(query.closed)];
    const isFiltered = Object.values(filter).some((value) => value !== undefined);
    const isShown = (folder: TableFolder): boolean => !isFiltered || this.#countsIn(view, folder).files > 0;
    const half = this.#countsIn(view, this.table.top).files / 2;
    const rows: FolderRow[] = [];
    let total = 0;
    for (const pending: [TableFolder, number, number][] = [[this.table.top, 0, 0]]; pending.length > 0; total++) {
      const [folder, depth, parentRow] = pending.pop()!;
      const { path, name, note } = folder;
      const counts = this.#countsIn(view, folder);
      const isWanted = depth === 0 || opened.has(path) || (counts.files > half && !closed.has(path));
      const isOpen = folder.folders.some(isShown) ? isWanted : null;
      if (total >= from && rows.length < count) rows.push({ ...counts, path, name, note, depth, parentRow, isOpen });
      for (const inner of isOpen ? this.#byName(folder.folders, (one) => one.name).toReversed() : [])
        if (isShown(inner)) pending.push([inner, depth + 1, total]);
    }
    return { total, rows };
  }

  isTicked(id: number): boolean {
    return this.#ticks[id] === 1;
  }

  tick(change: TickChange): void {
    this.setTicks("id" in change ? [change.id] : this.#idsOf(change), change.isTicked);
  }

  setTicks(ids: Iterable<number>, isTicked: boolean): void {
    for (const id of ids) if (this.table.isRestorable(id)) this.#ticks[id] = Number(isTicked);
    for (const [key, view] of this.#views) {
      view.counts = null;
      if ((JSON.parse(key) as RowFilter).isTicked) this.#views.delete(key);
    }
  }

  setVerdict(id: number, verdict: Verdict): void {
    if (this.table.factsOf(id).verdict === verdict) return;
    this.table.setVerdict(id, verdict);
    this.#views.clear();
  }

  tickedIds(): number[] {
    const ids: number[] = [];
    for (let id = this.#ticks.indexOf(1); id >= 0; id = this.#ticks.indexOf(1, id + 1)) ids.push(id);
    return ids;
  }
}
