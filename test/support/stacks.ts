// Recovers the stored arrays, pools and encrypted disks.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { unpackStack } from "../../corpus/stacks/unpack.js";
import { TolerantSource } from "../../src/image/losses.js";
import { readStorageLayout } from "../../src/image/storage/layout.js";
import { type ByteSource, Disk, type OpenOptions, type ScanOptions, type VolumeInfo } from "../../src/index.js";
import { scratch } from "./corpus.js";
import { Output, sha256 } from "./recover.js";

export function stack(name: string) {
  return unpackStack(scratch(), name);
}

/** `image` is the content of the top layer. */
export async function recoverStack(
  [first, ...member]: (string | ByteSource)[],
  options: OpenOptions = {},
  scan: ScanOptions = {},
) {
  const disk = new Disk(first!, { member, workers: 1, ...options });
  try {
    const survey = await disk.scan(scan);
    const into = join(scratch(), "out");
    await survey.recover(into);
    const { start, end } = survey.image.main;
    const { volumes, notices, layers } = survey;
    return { volumes, notices, layers, output: new Output(into), image: survey.image.bytes(start, end - start) };
  } finally {
    await disk.close();
  }
}

/** The hash of each file of a volume that exists and is called intact, by its path. */
export function intactFiles(output: Output, volume?: number): Record<string, string> {
  const files = output.files.filter(
    (line) => line.verdict === "intact" && !line.deleted && (volume ?? line.volume) === line.volume,
  );
  return Object.fromEntries(files.map((line) => [line.path, sha256(readFileSync(output.place(line)))]));
}

/** There are just these volumes, and all their files are intact. */
export function expectVolumes(
  output: Output,
  volumes: VolumeInfo[],
  truth: { name: string; files: Record<string, string> }[],
): void {
  const nameOf = ({ logicalVolume, label }: VolumeInfo) => logicalVolume?.split("/")[1] ?? label;
  expect(volumes.map(nameOf).sort()).toEqual(truth.map(({ name }) => name).sort());
  for (const { name, files } of truth)
    expect(intactFiles(output, volumes.find((volume) => nameOf(volume) === name)!.number), name).toEqual(files);
}

/** Returns how many files are intact, having checked that each has the right bytes. */
export function countHonest(output: Output, files: Record<string, string>): number {
  const intact = output.files.filter(({ verdict }) => verdict === "intact");
  const real = new Set(Object.values(files));
  expect(intact.filter((line) => !real.has(line.sha256!)).map(({ path }) => path)).toEqual([]);
  return intact.length;
}

export function layoutOfSource(source: ByteSource) {
  return readStorageLayout(new TolerantSource(source));
}
