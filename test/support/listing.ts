import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { vi } from "vitest";
import type { Command } from "../../src/cli/command.js";
import type { Arguments } from "../../src/cli/flags/flags.js";
import { buildVolume } from "../../src/testing/index.js";
import { scratch } from "./corpus.js";

/** Each name, and how a listing shows it. */
export const HOSTILE_NAMES: Record<string, string> = {
  "\x1b[31mred": "\\x1b[31mred",
  "<a>&amp;]]>&x;\"'": "<a>&amp;]]>&x;\"'",
  "=1+1": "=1+1",
  "a;=2": "a;=2",
  "back\\x0a": "back\\\\x0a",
  "caf\udce9": "caf\\xe9",
  "line\nbreak": "line\\x0abreak",
  "pipe|%0A": "pipe|%0A",
};

/** Each file holds its own name as it is shown. */
export function hostileImage(): string {
  const image = join(scratch(), "hostile.img");
  writeFileSync(
    image,
    buildVolume({ files: { ...HOSTILE_NAMES, "z/\uffff": { symlink: "\x07|\n" } }, time: 1_700_000_000 }).bytes,
  );
  return image;
}

export interface Printed {
  status: number;
  bytes: Buffer;
  lines: string[];
  stderr: string;
}

/** Runs a command in this process, which saves the start of one for each case. */
export async function printed(command: Command, given: Arguments): Promise<Printed> {
  const chunks = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
  const spies = (["stdout", "stderr"] as const).map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((chunk) => chunks[name].push(Buffer.from(chunk)) > 0),
  );
  try {
    const status = await command.run({ workers: "1", ...given }, new AbortController().signal);
    const bytes = Buffer.concat(chunks.stdout);
    return {
      status,
      bytes,
      lines: bytes.toString().split("\n").slice(0, -1),
      stderr: Buffer.concat(chunks.stderr).toString(),
    };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}
