// The report's script, which runs in the browser: loads the rows, and connects the search to the tree.
import type { VerdictWords } from "../verdicts.js";
import type { PageWindow } from "./dom.js";
import type { outlineOf } from "./outline.js";
import type { Formatters, painterOf } from "./painter.js";
import type { readRows } from "./rows.js";
import type { treeView } from "./tree-view.js";

/** The functions in this folder are copied into the page as text. So they import only types, and meet through this. */
export interface Parts extends Formatters {
  outlineOf: typeof outlineOf;
  painterOf: typeof painterOf;
  readRows: typeof readRows;
  treeView: typeof treeView;
}

export function start(window: PageWindow, words: readonly VerdictWords[], parts: Parts): void {
  const TYPING_PAUSE = 150;
  const { document } = window;
  const search = document.getElementById("search");
  const verdict = document.getElementById("verdict");
  const count = document.getElementById("count");

  function* blocks(): Generator<string> {
    for (const element of document.querySelectorAll("script.rows")) {
      yield element.textContent;
      element.remove();
    }
  }

  function load(): void {
    const rows = parts.readRows(
      blocks(),
      words.findIndex((word) => word.verdict === "damaged"),
    );
    const outline = parts.outlineOf(rows);
    const restart = parts.treeView(document, outline, parts.painterOf(document, rows, outline, words, parts));
    const filter = (): void => {
      outline.filter(search.value.trim(), Number(verdict.value));
      restart();
      count.textContent = parts.counted(outline.countIn(rows.folders[0]!), "file");
    };
    let timer = 0;
    search.addEventListener("input", () => {
      window.clearTimeout(timer);
      timer = window.setTimeout(filter, TYPING_PAUSE);
    });
    verdict.addEventListener("change", filter);
    filter();
  }

  // The account can be read while a long list loads.
  count.textContent = "Loading…";
  window.setTimeout(load, 20);
}
