import { Disk } from "../../src/index.js";
import type { ExtVolume } from "../../src/rebuild/ext/ext-volume.js";
import { findSlack, type SlackFinding } from "../../src/rebuild/slack/find-slack.js";

export const MARKER = "Hidden-Here!";

export async function slackIn(image: string): Promise<SlackFinding[]> {
  const disk = new Disk(image, { workers: 1 });
  try {
    const found = [];
    for await (const finding of findSlack(
      (await (await disk.scan()).catalogue({ carve: "never" })).volumes as ExtVolume[],
    ))
      found.push(finding);
    return found;
  } finally {
    await disk.close();
  }
}

/** What the marker at an address should be reported as. */
export function marked(kind: string, address: number, path: string | null = null): object {
  return { kind, address, path, length: MARKER.length, preview: MARKER };
}
