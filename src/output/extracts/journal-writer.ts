import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { JournalTransaction } from "../../rebuild/transaction.js";
import { LargeSet } from "../../util/large-collections.js";
import { LineWriter } from "../line-writer.js";
import { volumeFolder } from "../plan.js";

export const BLOCK_LIST_NAME = "blocks.jsonl";

/** Saves the logged blocks that tell something which the disk does not: those that differ from it, or are free. */
export class JournalWriter {
  saved = 0;
  readonly #list: LineWriter;
  readonly #names = new LargeSet<string>();

  constructor(private readonly destination: string) {
    this.#list = new LineWriter(join(destination, BLOCK_LIST_NAME));
  }

  add({ volume, sequence, blocks }: JournalTransaction): void {
    for (const logged of blocks) {
      const { block, address, member, kind, inode, path, free } = logged;
      const { bytes, differs } = logged.read();
      if (!differs && !free) continue;
      // Only a damaged journal lists a block twice in one transaction.
      const stem = `${volumeFolder(volume)}/${sequence}-${block}`;
      const output = `${stem}${this.#names.has(stem) ? `-at-${address}` : ""}.bin`;
      this.#names.add(stem);
      mkdirSync(join(this.destination, volumeFolder(volume)), { recursive: true });
      writeFileSync(join(this.destination, output), bytes, { flag: "wx" });
      this.#list.write(
        JSON.stringify({
          format: 1,
          volume,
          sequence,
          block,
          address,
          member,
          output,
          kind,
          inode,
          path,
          differs,
          free,
        }),
      );
      this.saved++;
    }
  }

  close(): void {
    this.#list.close();
  }
}
