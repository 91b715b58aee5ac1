import type { PageDocument } from "./dom.js";
import type { Outline } from "./outline.js";
import type { Painter } from "./painter.js";

/** Shows the few rows that are in view, and follows the mouse and keys. Returns a function that starts it afresh. */
export function treeView(document: PageDocument, outline: Outline, painter: Painter): () => void {
  // As in the style sheet.
  const ROW_HEIGHT = 28;
  // Browsers limit an element's height, so beyond this a pixel of scrolling stands for more.
  const MOST_HEIGHT = 8_000_000;
  const tree = document.getElementById("tree");
  const extent = document.getElementById("extent");
  const shown = document.getElementById("shown");
  const panel = document.getElementById("chosen");
  const hint = panel.querySelector("p")!;
  const page = Math.floor(tree.clientHeight / ROW_HEIGHT);
  let [first, chosen, drawnAt] = [0, -1, 0];

  const height = (): number => Math.min(MOST_HEIGHT, outline.length * ROW_HEIGHT);
  const lastFirst = (): number => Math.max(0, outline.length - page);
  const pixelsPerRow = (): number => Math.max(1, height() - page * ROW_HEIGHT) / Math.max(1, lastFirst());

  function draw(): void {
    const elements = Array.from({ length: Math.min(page, outline.length - first) }, (_, offset) => {
      const element = painter.row(outline.at(first + offset));
      element.setAttribute("id", `row-${first + offset}`);
      element.setAttribute("aria-selected", String(first + offset === chosen));
      return element;
    });
    shown.replaceChildren(...elements);
    if (chosen >= first && chosen < first + page) tree.setAttribute("aria-activedescendant", `row-${chosen}`);
    else tree.removeAttribute("aria-activedescendant");
    drawnAt = tree.scrollTop;
  }

  function scrollTo(row: number): void {
    first = Math.max(0, Math.min(row, lastFirst()));
    extent.style.height = `${height()}px`;
    tree.scrollTop = first * pixelsPerRow();
    draw();
  }

  function choose(index: number): void {
    chosen = Math.max(0, Math.min(index, outline.length - 1));
    panel.replaceChildren(...painter.description(outline.at(chosen)));
    scrollTo(Math.min(chosen, Math.max(first, chosen - page + 1)));
  }

  /** Does what a key asks, and gives the row to choose. Null for a key that means nothing here. */
  function press(key: string): number | null {
    const moves: Record<string, number> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      Home: -Infinity,
      End: Infinity,
    };
    if (key in moves) return chosen + moves[key]!;
    if (!["ArrowRight", "ArrowLeft", "Enter", " "].includes(key)) return null;
    if (chosen < 0) return 0;
    const { folder, line } = outline.at(chosen);
    if (line !== null) {
      if (key === "Enter") panel.querySelector("a")?.click();
      return key === "ArrowLeft" ? outline.indexOf(folder) : chosen;
    }
    if (key === "ArrowRight" && outline.isOpen(folder)) return chosen + 1;
    if (key === "ArrowLeft" && !outline.isOpen(folder))
      return folder.parent?.parent ? outline.indexOf(folder.parent) : chosen;
    outline.toggle(folder);
    return chosen;
  }

  tree.addEventListener("scroll", () => {
    if (tree.scrollTop === drawnAt) return;
    first = Math.max(0, Math.min(lastFirst(), Math.round(tree.scrollTop / pixelsPerRow())));
    draw();
  });
  tree.addEventListener("keydown", (event) => {
    const next = outline.length === 0 || event.altKey ? null : press(event.key);
    if (next === null) return;
    event.preventDefault();
    choose(next);
  });
  tree.addEventListener("click", ({ target }) => {
    const id = target.closest(".row")?.getAttribute("id");
    if (!id) return;
    const index = Number(id.slice("row-".length));
    const { folder, line } = outline.at(index);
    if (line === null) outline.toggle(folder);
    choose(index);
  });

  return () => {
    chosen = -1;
    panel.replaceChildren(hint);
    scrollTo(0);
  };
}
