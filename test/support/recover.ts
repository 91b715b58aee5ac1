import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { type ByteSource, Disk, type RecoverOptions, type RecoverResult } from "../../src/index.js";
import type { OpenOptions, ScanOptions, VolumeInfo } from "../../src/index.js";
import { bytesOf } from "../../src/testing/file-tree.js";
import { scratch } from "./corpus.js";

/** One line of the manifest. */
export interface Line {
  path: string;
  output: string | null;
  type: string;
  size: number | null;
  sha256: string | null;
  verdict: string;
  reasons: { code: string; text: string }[];
  volume: number;
  inode: number | null;
  [field: string]: unknown;
}

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

export function readLines<Parsed = Line>(file: string | URL): Parsed[] {
  const lines = readFileSync(file, "utf8").split("\n");
  return lines.filter(Boolean).map((line) => JSON.parse(line) as Parsed);
}

/** A folder that a recovery wrote, seen through its manifest. */
export class Output {
  readonly lines: Line[];

  constructor(readonly folder: string) {
    const manifest = join(folder, "manifest.jsonl");
    this.lines = existsSync(manifest) ? readLines(manifest) : [];
  }

  /** The regular files that were written. */
  get files(): Line[] {
    return this.lines.filter(({ type, output }) => type === "file" && output !== null);
  }

  line(path: string): Line {
    const lines = this.lines.filter((line) => line.path === path);
    expect(lines, `the lines for ${path}`).toHaveLength(1);
    return lines[0]!;
  }

  reasons(path: string): string[] {
    return this.line(path).reasons.map(({ code }) => code);
  }

  /** Where an entry was written. In bytes, because a name need not be UTF-8. */
  place(entry: string | Line): Buffer {
    const { path, output } = typeof entry === "string" ? this.line(entry) : entry;
    return bytesOf(join(this.folder, output ?? expect.fail(`${path} was not written`)));
  }

  /** The text of each written file, by its path. */
  texts(volume?: number): Record<string, string> {
    const files = this.files.filter((line) => volume === undefined || line.volume === volume);
    return Object.fromEntries(files.map((line) => [line.path, readFileSync(this.place(line), "utf8")]));
  }
}

/** Each of the files came back intact under its path, with the right bytes. */
export function expectIntact(output: Output, files: Record<string, string | Uint8Array>): void {
  for (const [path, content] of Object.entries(files)) {
    expect(output.line(path).verdict, path).toBe("intact");
    expect(sha256(readFileSync(output.place(path))), path).toBe(sha256(content));
  }
}

export interface Recovery {
  volumes: VolumeInfo[];
  notices: string[];
  result: RecoverResult;
  output: Output;
}

export function sourceOf(bytes: Uint8Array): ByteSource {
  return { size: bytes.length, read: (into, at) => into.set(bytes.subarray(at, at + into.length)) };
}

/** Recovers a file or bytes through the public API: by default into a new folder, and with no worker threads. */
export async function recover(
  image: string | Uint8Array,
  options: OpenOptions & ScanOptions & RecoverOptions & { into?: string } = {},
): Promise<Recovery> {
  const {
    into = join(scratch(), "out"),
    workers = 1,
    layout,
    partition,
    index,
    checkpoint,
    chunkSize,
    quick,
    ...rest
  } = options;
  const disk = new Disk(typeof image === "string" ? image : sourceOf(image), { workers });
  try {
    const survey = await disk.scan({
      layout,
      partition,
      index,
      checkpoint,
      chunkSize,
      quick,
      resume: rest.resume,
      signal: rest.signal,
      onProgress: rest.onProgress,
    });
    const result = await survey.recover(into, rest);
    return { volumes: survey.volumes, notices: survey.notices, result, output: new Output(into) };
  } finally {
    await disk.close();
  }
}
