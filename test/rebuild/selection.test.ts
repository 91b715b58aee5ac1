import { expect, it } from "vitest";
import { readListOptions } from "../../src/cli/flags/selection.js";
import type { Entry } from "../../src/rebuild/entry.js";
import { matcherOf, type Selection } from "../../src/rebuild/choose/selection.js";
import { buildVolume } from "../../src/testing/index.js";
import { recover } from "../support/recover.js";

function passes(selection: Selection, path: string, fields: Partial<Entry> = {}): boolean {
  return matcherOf(selection)!({ volume: 1, path, uniquePath: path, type: "file", size: 10, ...fields } as Entry);
}

it.each([
  ["*.pdf", ["a.pdf", "x/y/.a.pdf", "x\ny/a\nb.pdf", "\n.pdf", "caf\udce9.pdf"], ["a.PDF", "a.pdfx", "a.pdf\n"]],
  ["docs", ["docs", "docs/a/b", "x/docs/a"], ["docs2", "mydocs/a"]],
  ["/docs/", ["docs", "docs/a"], ["x/docs/a"]],
  [
    "Docs/*.pdf",
    ["Docs/a.pdf", "lost+found/folder-12/Docs/a.pdf", "lost+found/folder-12/ann/Docs/a.pdf"],
    ["x/Docs/a.pdf", "Docs/x/a.pdf", "lost+found/folder-12/a.pdf"],
  ],
  ["home/ann/Docs/*.pdf", ["lost+found/folder-12/Docs/a.pdf"], ["Docs/a.pdf", "lost+found/folder-12/bob/Docs/a.pdf"]],
  ["a/**/*.{jpg,png}", ["a/b.jpg", "a/.x/y\nz/b.png"], ["b/b.jpg", "a/b.gif"]],
  ["**/b", ["b", "a/b/c"], ["ab"]],
  ["volume-1/docs", ["docs/a"], ["x/docs"]],
  ["volume-2/docs", ["volume-2/docs"], ["docs"]],
  ["volume-1/", ["a"], []],
  ["lost+found/folder-*", ["lost+found/folder-3/a"], ["lostfound/folder-3"]],
  ["* (1).pdf", ["a (1).pdf"], ["a 1.pdf"]],
  ['!a|"b"+$^', ['!a|"b"+$^'], ["c", "!a"]],
  ["[!a]?[0-9]", ["bx1"], ["ax1", "bxx"]],
  ["a[1].txt", ["a[1].txt", "a1.txt"], ["a2.txt"]],
  ["a\\*", ["a*"], ["ab"]],
  ["caf\\xe9\\x0a*", ["caf\udce9\n1"], ["café\n1"]],
  ["a\\\\b", ["a\\b"], ["ab"]],
])("matches the glob %j", (glob, wanted, others) => {
  const all = [...wanted, ...others];
  expect(all.filter((path) => passes({ include: [glob] }, path))).toEqual(wanted);
  expect(all.filter((path) => passes({ exclude: [glob] }, path))).toEqual(others);
});

it("ignores case on request", () => {
  expect(passes({ include: ["é*.pdf"], ignoreCase: true }, "É1.PDF")).toBe(true);
});

it("filters by size, type and volume", () => {
  const sizes = [9, 10, 20, 21, null].filter((size) => passes({ minSize: 10, maxSize: 20 }, "a", { size }));
  expect(sizes).toEqual([10, 20]);
  expect(passes({ minSize: 1 }, "a", { type: "directory" })).toBe(false);
  expect([passes({ types: ["file"] }, "a"), passes({ types: ["symlink"] }, "a")]).toEqual([true, false]);
  expect([passes({ volumes: [1] }, "a"), passes({ volumes: [2] }, "a")]).toEqual([true, false]);
});

it("reads the flags", () => {
  const given = {
    verdict: "intact",
    only: "carved",
    type: "f,symlink",
    volume: "2",
    "min-size": "1K",
    include: "{a,b}",
  };
  expect(readListOptions(given)).toMatchObject({
    only: ["carved", "intact"],
    types: ["file", "symlink"],
    volumes: [2],
    minSize: 1024,
    include: ["{a,b}"],
  });
  expect(() => readListOptions({ "min-size": "2", "max-size": "1" })).toThrow("more than");
});

it("recovers the chosen files with the folders above them", async () => {
  const { bytes } = buildVolume({ files: { "a/b/x.txt": "x", "a/b/y.log": "y", "a/tmp/z.txt": "z", "c/w.log": "w" } });
  const { output } = await recover(bytes, { include: ["*.txt"], exclude: ["tmp"] });
  expect(output.lines.map(({ path }) => path)).toEqual(["a", "a/b", "a/b/x.txt"]);
});
