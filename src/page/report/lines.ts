// Reads the lines that src/output/report/row-writer.ts describes.

import { extensionOf, kindOfExtension } from "../../format/content/kinds.js";
import { FileTable, type TableFolder } from "../../output/explorer/file-table.js";
import type { FileRow } from "../../output/explorer/rows.js";
import { VERDICT_ORDER } from "../../output/explorer/verdicts.js";

/** What a line holds beyond the table's columns. */
export interface LineFacts {
  type: string;
  remarks: string[];
  /** Where it was written, from the report's folder. */
  output: string | null;
}

function unescaped(text: string): string {
  if (!text.includes("%")) return text;
  return text.replace(/%(....)/g, (_, unit: string) => String.fromCharCode(parseInt(unit, 16)));
}

export class ReportLines {
  readonly table = new FileTable();
  /** By a file's id. They are taken apart again only when they are shown. */
  readonly #lines: string[] = [];
  readonly #folderLines = new Map<string, string>();
  readonly #remarks: string[] = [];

  constructor(blocks: Iterable<string>) {
    let folder = this.table.top;
    for (const block of blocks) {
      for (const line of block.slice(0, -1).split("\n")) {
        if (line[0] === "/") folder = this.table.folderAt(`volume-${unescaped(line.slice(1, -1))}`);
        else if (line[0] === "!") this.#remarks.push(unescaped(line.slice(1)));
        else this.#add(folder, line);
      }
    }
  }

  #add(folder: TableFolder, line: string): void {
    const [first, type, size, modified, deleted, event, , place] = line.split("\t");
    const name = unescaped(first!.slice(1));
    if (type === "directory") {
      const own = name === "" ? folder : this.table.folderAt(`${folder.path}/${name}`);
      this.#folderLines.set(own.path, line);
      // The first remark on a folder without a name says what it holds.
      if (own.parent?.name === "lost+found") own.note = this.#remarksIn(line)[0] ?? "";
      return;
    }
    this.#lines.push(line);
    this.table.add(folder, {
      name,
      size: size ? Number(size) : null,
      modified: modified ? Number(modified) : null,
      verdict: VERDICT_ORDER[Number(line[0])]!,
      kind: type ? null : kindOfExtension(extensionOf(name)),
      deleted: deleted === "?" ? null : deleted === "d",
      event: Number(event) || null,
      isRestorable: place !== "",
    });
  }

  #remarksIn(line = ""): string[] {
    const numbers = line.split("\t")[6];
    return numbers ? numbers.split(",").map((number) => this.#remarks[Number(number)]!) : [];
  }

  remarksOnFolder(path: string): string[] {
    return this.#remarksIn(this.#folderLines.get(path));
  }

  factsOf({ id, folder, name, verdict }: FileRow): LineFacts {
    const line = this.#lines[id]!;
    const [, type, , , , , , place] = line.split("\t");
    const planned = `${folder}/${name}`.replace("/", verdict === "damaged" ? "-damaged/" : "/");
    return {
      type: type || "file",
      remarks: this.#remarksIn(line),
      output: place === "=" ? planned : place ? unescaped(place.slice(1)) : null,
    };
  }
}
