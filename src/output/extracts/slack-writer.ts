import { mkdir, open } from "node:fs/promises";
import { join } from "node:path";
import type { SlackFinding } from "../../rebuild/slack/find-slack.js";
import { LineWriter } from "../line-writer.js";
import { volumeFolder } from "../plan.js";

export const SLACK_LIST_NAME = "slack.jsonl";
const CHUNK = 2 ** 20;

/** A finding as a line of JSON. `output` is the file that it was saved in. */
export function slackLine(finding: SlackFinding, output?: string): string {
  const { volume, kind, address, member, length, inode, path, preview } = finding;
  return JSON.stringify({ format: 1, volume, kind, address, member, length, inode, path, preview, output });
}

/** Saves each finding in a file of its own. No name from the disk goes into a file's name. */
export class SlackWriter {
  readonly #list: LineWriter;
  readonly #buffer = Buffer.allocUnsafe(CHUNK);
  #saved = 0;

  constructor(private readonly destination: string) {
    this.#list = new LineWriter(join(destination, SLACK_LIST_NAME));
  }

  /** Returns the file's path in the destination. */
  async add(finding: SlackFinding, signal: AbortSignal): Promise<string> {
    const { volume, kind, address, length } = finding;
    // Numbered, since on a damaged disk two files can own one block.
    const output = `${volumeFolder(volume)}/${++this.#saved}-${kind}-${address}.bin`;
    await mkdir(join(this.destination, volumeFolder(volume)), { recursive: true });
    const file = await open(join(this.destination, output), "wx");
    try {
      for (let at = 0; at < length; at += CHUNK) {
        signal.throwIfAborted();
        const bytes = this.#buffer.subarray(0, Math.min(CHUNK, length - at));
        finding.read(bytes, at);
        await file.writeFile(bytes);
      }
    } finally {
      await file.close();
    }
    this.#list.write(slackLine(finding, output));
    return output;
  }

  close(): void {
    this.#list.close();
  }
}
