import fc from "fast-check";
import { expect, it } from "vitest";
import { Explorer } from "../../src/output/explorer/explorer.js";
import { FileTable } from "../../src/output/explorer/file-table.js";
import { type FileFacts, FOLDER_ORDER, type RowFilter } from "../../src/output/explorer/rows.js";

const PLAIN = {
  size: 1,
  modified: 100,
  verdict: "intact",
  kind: null,
  deleted: false,
  event: null,
  isRestorable: true,
} as const;

function explorerOf(files: Record<string, Partial<FileFacts>>): Explorer {
  const table = new FileTable();
  for (const [path, facts] of Object.entries(files)) {
    const slash = path.lastIndexOf("/");
    table.add(table.folderAt(path.slice(0, slash)), { ...PLAIN, name: path.slice(slash + 1), ...facts });
  }
  return new Explorer(table);
}

const disk = () =>
  explorerOf({
    "volume-1/Trip/10.jpg": { kind: "photos", size: 900, deleted: true, event: 1 },
    "volume-1/Trip/9.jpg": { kind: "photos", size: 50, modified: 300, verdict: "damaged" },
    "volume-1/gone.jpg": {
      kind: "photos",
      size: null,
      modified: null,
      verdict: "name-only",
      deleted: null,
      isRestorable: false,
    },
    "volume-2/Cafe\u0301.txt": { kind: "documents" },
  });
const all = { folder: "", filter: {}, order: FOLDER_ORDER, from: 0, count: 99 };

it.each<[RowFilter, string[]]>([
  [{}, ["gone.jpg", "9.jpg", "10.jpg", "Cafe\u0301.txt"]],
  [{ search: "TRIP" }, ["9.jpg", "10.jpg"]],
  [{ search: "café" }, ["Cafe\u0301.txt"]],
  [{ search: "trip/1*.jpg" }, ["10.jpg"]],
  [{ search: "vol" }, []],
  [{ volume: 2 }, ["Cafe\u0301.txt"]],
  [{ state: "deleted" }, ["gone.jpg", "10.jpg"]],
  [{ event: 1 }, ["10.jpg"]],
  [{ verdict: "damaged" }, ["9.jpg"]],
  [{ minSize: 50, maxSize: 899 }, ["9.jpg"]],
  [{ modifiedTo: 100, kind: "photos" }, ["10.jpg"]],
  [{ isPicture: true }, ["9.jpg", "10.jpg"]],
])("filters by %j", (filter, names) => {
  expect(
    disk()
      .files({ ...all, filter })
      .rows.map(({ name }) => name),
  ).toEqual(names);
});

it("ticks only what passes the filter and can be restored, and counts it up the tree", () => {
  const explorer = disk();
  explorer.tick({ ...all, filter: { state: "deleted" }, isTicked: true });
  const { rows } = explorer.folders({ filter: {}, opened: [], closed: [], from: 0, count: 9 });
  expect(rows.map(({ path, files, restorable, ticked }) => [path, files, restorable, ticked])).toEqual([
    ["", 4, 3, 1],
    ["volume-1", 3, 2, 1],
    ["volume-1/Trip", 2, 2, 1],
    ["volume-2", 1, 1, 0],
  ]);
});

it("gives the same rows page by page as all at once, in every order", () => {
  const path = fc
    .array(fc.constantFrom("a", "b", "c"), { maxLength: 4 })
    .map((names) => ["volume-1", ...names].join("/"));
  const files = fc.array(fc.tuple(path, fc.nat(5)), { maxLength: 40 });
  const order = fc.record({
    by: fc.constantFrom("folder", "name", "size", "modified", "verdict"),
    isDescending: fc.boolean(),
  });
  fc.assert(
    fc.property(files, order, fc.integer({ min: 1, max: 7 }), (list, order, count) => {
      const explorer = explorerOf(
        Object.fromEntries(list.map(([folder, size], index) => [`${folder}/f${index}`, { size }])),
      );
      const query = { ...all, filter: { minSize: 1 }, order };
      const whole = explorer.files(query).rows;
      expect(whole).toHaveLength(list.filter(([, size]) => size > 0).length);
      expect(list.flatMap((_, page) => explorer.files({ ...query, from: page * count, count }).rows)).toEqual(whole);
    }),
    { seed: 1, numRuns: 60 },
  );
});
