import type { Folder, Rows } from "./rows.js";

/** A folder, or the file of `line` in it. */
export interface Item {
  folder: Folder;
  line: string | null;
  depth: number;
}

/** The rows that the filter and the open folders leave in view. */
export interface Outline {
  readonly length: number;
  at(index: number): Item;
  indexOf(folder: Folder): number;
  /** How many files in and below a folder pass the filter. */
  countIn(folder: Folder): number;
  isOpen(folder: Folder): boolean;
  toggle(folder: Folder): void;
  /** A verdict of -1 is any. */
  filter(query: string, verdict: number): void;
}

export function outlineOf(rows: Rows): Outline {
  const OPEN_ALL_UP_TO = 2000;
  // Sorting as people do is too slow for a huge folder.
  const COLLATE_UP_TO = 20_000;
  const { compare } = new Intl.Collator("en", { numeric: true });
  const top = rows.folders[0]!;
  const open = new Set<Folder>();
  let matches = new Map<Folder, { files: string[]; count: number }>();
  const sorted = new WeakSet<object>();
  /** A stretch is one folder's row, or all its files, so opening a folder costs nothing for each file. */
  let stretches: { start: number; folder: Folder; files: string[] | null; depth: number }[] = [];
  let length = 0;

  function inOrder<Value>(values: Value[], nameOf: (value: Value) => string): Value[] {
    if (sorted.has(values)) return values;
    sorted.add(values);
    const names = values.map(nameOf);
    const order = names.map((_, index) => index);
    if (values.length <= COLLATE_UP_TO) order.sort((a, b) => compare(names[a]!, names[b]!));
    else order.sort((a, b) => (names[a]! < names[b]! ? -1 : 1));
    order.map((index) => values[index]!).forEach((value, index) => (values[index] = value));
    return values;
  }

  function addContent(folder: Folder, depth: number): void {
    for (const child of inOrder(folder.folders, ({ name }) => name)) {
      if (!matches.has(child)) continue;
      stretches.push({ start: length++, folder: child, files: null, depth });
      if (open.has(child)) addContent(child, depth + 1);
    }
    const files = matches.get(folder)?.files ?? [];
    if (files.length > 0) stretches.push({ start: length, folder, files, depth });
    length += files.length;
  }

  function layOut(): void {
    [stretches, length] = [[], 0];
    addContent(top, 0);
  }

  function at(index: number): Item {
    const { start, folder, files, depth } = stretches.findLast((stretch) => stretch.start <= index)!;
    return { folder, depth, line: files && inOrder(files, (line) => rows.nameOf(line))[index - start]! };
  }

  function countIn(folder: Folder): number {
    return matches.get(folder)?.count ?? 0;
  }

  function match(query: string, verdict: number): void {
    const digit = String(verdict);
    const passes = (line: string | null): boolean => verdict < 0 || line?.[0] === digit;
    const hasSlash = query.includes("/");
    matches = new Map();
    for (const folder of rows.folders.toReversed()) {
      const path = `${folder.path.toLowerCase()}/`;
      // Every path starts with "volume-", which would make a search for "vol" find everything.
      const isNamed = (hasSlash ? path : path.slice(path.indexOf("/"))).includes(query);
      const prefix = hasSlash ? path : "";
      const files = folder.files.filter(
        (line) => passes(line) && (isNamed || (prefix + rows.nameOf(line).toLowerCase()).includes(query)),
      );
      const inner = folder.folders.filter((child) => matches.has(child));
      const count = inner.reduce((total, child) => total + countIn(child), files.length);
      if (count > 0 || inner.length > 0 || (isNamed && passes(folder.line))) matches.set(folder, { files, count });
    }
  }

  function filter(query: string, verdict: number): void {
    match(query.toLowerCase(), verdict);
    open.clear();
    if ((query !== "" || verdict >= 0) && countIn(top) <= OPEN_ALL_UP_TO) {
      for (const folder of matches.keys()) open.add(folder);
    } else {
      // Go down to where the files divide, as they are often all deep in lost+found.
      for (let folder: Folder | undefined = top; folder;) {
        open.add(folder);
        const half: number = countIn(folder) / 2;
        folder = folder.folders.find((child) => countIn(child) > half && (child.folders.length > 0 || folder === top));
      }
    }
    layOut();
  }

  return {
    get length() {
      return length;
    },
    at,
    countIn,
    filter,
    indexOf: (folder) => stretches.find((stretch) => stretch.folder === folder && !stretch.files)?.start ?? -1,
    isOpen: (folder) => open.has(folder),
    toggle(folder) {
      if (!open.delete(folder)) open.add(folder);
      layOut();
    },
  };
}
