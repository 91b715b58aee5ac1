import { Disk, type Entry, type VolumeInfo } from "../../src/index.js";
import { sourceOf } from "./recover.js";

export const codesOf = ({ reasons }: Entry): string[] => reasons.map(({ code }) => code);

export interface Listed {
  volumes: VolumeInfo[];
  entries: Entry[];
  having: (code: string) => Entry[];
  at: (path: string) => Entry | undefined;
}

/** Everything that is found in some bytes, with all versions, and with nothing written. */
export async function listAll(bytes: Uint8Array): Promise<Listed> {
  const disk = new Disk(sourceOf(bytes), { workers: 1 });
  try {
    const survey = await disk.scan();
    const entries = [...(await survey.entries({ versions: "all" }))];
    return {
      volumes: survey.volumes,
      entries,
      having: (code) => entries.filter((entry) => codesOf(entry).includes(code)),
      at: (path) => entries.find((entry) => entry.path === path && entry.version === null),
    };
  } finally {
    await disk.close();
  }
}
