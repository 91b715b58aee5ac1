import type { counted, humanSize, printable } from "../../text.js";
import type { VerdictWords } from "../verdicts.js";
import type { PageDocument, PageElement } from "./dom.js";
import type { linkTo } from "./link.js";
import type { Item, Outline } from "./outline.js";
import type { Row, Rows } from "./rows.js";

/** The functions that turn values into text and links. */
export interface Formatters {
  counted: typeof counted;
  humanSize: typeof humanSize;
  printable: typeof printable;
  linkTo: typeof linkTo;
}

export interface Painter {
  row(item: Item): PageElement;
  /** All that is known of an item, for the panel under the tree. */
  description(item: Item): PageElement[];
}

/** Makes the elements for entries. What came from the disk only ever becomes a text node or an encoded address. */
export function painterOf(
  document: PageDocument,
  rows: Rows,
  outline: Outline,
  words: readonly VerdictWords[],
  parts: Formatters,
): Painter {
  const { counted, humanSize, linkTo, printable } = parts;

  function make(tag: string, className: string, ...children: (PageElement | string)[]): PageElement {
    const element = document.createElement(tag);
    element.className = className;
    element.append(...children);
    return element;
  }

  /** A terminal can ignore the marks of direction, but a browser obeys them. */
  function visible(text: string): string {
    return printable(text).replace(
      /\p{Bidi_Control}/gu,
      (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  }

  function rowOf({ folder, line }: Item): Row | null {
    if (line !== null) return rows.parse(line, folder);
    return folder.line === null ? null : rows.parse(folder.line, folder.parent!);
  }

  /** Only regular files are linked: a symbolic link could lead anywhere on the reader's machine. */
  function named(text: string, row: Row | null, tabIndex: number): PageElement {
    if (row?.type !== "file" || row.output === null) return make("span", "name", visible(text));
    const link = make("a", "name", visible(text));
    link.setAttribute("href", linkTo(row.output));
    link.setAttribute("target", "_blank");
    link.setAttribute("tabindex", String(tabIndex));
    return link;
  }

  function tagsOf({ type, deleted, output, verdict }: Row): string[] {
    const isMissing = output === null && words[verdict]!.verdict !== "name-only";
    return [
      deleted && "deleted",
      !["file", "directory", "symlink", "unknown"].includes(type) && type,
      isMissing && "not saved",
    ].filter((tag) => tag !== false);
  }

  function badge(row: Row | null): PageElement {
    // A folder has no content of its own to lack. The verdicts that matter are those of its files.
    if (!row || (row.type === "directory" && ["intact", "name-only"].includes(words[row.verdict]!.verdict)))
      return make("span", "");
    return make("span", words[row.verdict]!.verdict, words[row.verdict]!.label);
  }

  return {
    row(item) {
      const { folder, line, depth } = item;
      const row = rowOf(item);
      const name = make("span", "", named(line === null ? folder.name : row!.name, row, -1));
      name.style.paddingLeft = `min(${depth * 1.1}rem, ${Math.min(depth * 2.5, 25)}vw)`;
      const remarks = row ? visible([...tagsOf(row), ...row.remarks].join("; ")) : "";
      const size =
        line === null ? counted(outline.countIn(folder), "file") : row!.size === null ? "" : humanSize(row!.size);
      const element = make("div", "row", name, make("span", "quiet", remarks), make("span", "quiet", size), badge(row));
      element.setAttribute("role", "treeitem");
      element.setAttribute("aria-level", String(depth + 1));
      if (line === null) element.setAttribute("aria-expanded", String(outline.isOpen(folder)));
      return element;
    },

    description(item) {
      const { folder, line } = item;
      const row = rowOf(item);
      const path = line === null ? folder.path : `${folder.path}/${row!.name}`;
      const heading = make("p", "", named(row?.output ?? path, row, 0));
      if (!row) return [heading];
      const facts = tagsOf(row);
      if (line !== null && row.size !== null) facts.push(counted(row.size, "byte"));
      if (row.modified !== null)
        facts.push(`modified ${new Date(row.modified * 1000).toISOString().slice(0, 16).replace("T", " ")} UTC`);
      return [
        heading,
        make(
          "p",
          "",
          badge(row),
          line === null ? " " : ` ${words[row.verdict]!.meaning} `,
          make("span", "quiet", facts.join(" · ")),
        ),
        make(
          "ul",
          "",
          ...row.remarks.map((remark) => make("li", "", visible(remark.charAt(0).toUpperCase() + remark.slice(1)))),
        ),
      ];
    },
  };
}
