// Disks on which inode numbers, blocks and the journal were used many times over.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { type TruthEntry, type TruthVolume, unpack } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { type Line, type Output, recover, sha256 } from "../../support/recover.js";
import {
  bytesAt,
  deleteInode,
  entryOf,
  firstBlockOf,
  inodeOf,
  removeEntry,
  sampleFiles,
} from "../../support/builders/volumes.js";

const filesOf = <Entry extends TruthEntry>(entries: Entry[]) => entries.filter(({ type }) => type === "file");
const pathsOf = (lines: { path: string }[]) => lines.map(({ path }) => path);
const hashesOf = (entries: TruthEntry[]) => new Set(filesOf(entries).map((entry) => entry.sha256!));

/** Every content of every path, on the lived-in volume and on the one below it. */
function historyOf(volumes: TruthVolume[]): { path: string; hash: string }[] {
  const [{ versions }, older] = volumes as [TruthVolume, TruthVolume];
  return [
    ...Object.entries(versions!).flatMap(([path, hashes]) => hashes.map((hash) => ({ path, hash }))),
    ...filesOf(older.entries).map(({ path, sha256 }) => ({ path, hash: sha256! })),
  ];
}

const isNamed = ({ path }: Line) => !/^lost\+found\/(?!folder-[^/]+\/)/.test(path);

/** Below a folder whose own name is lost, only the rest of the path can be compared. */
function isAt({ path }: Line, truePath: string): boolean {
  const tail = /^lost\+found\/folder-[^/]+(\/.*)/.exec(path)?.[1];
  return tail === undefined ? path === truePath : truePath.endsWith(tail);
}

/** Zeroes the superblock and its backups, and their copies in the journal. */
function withoutSuperblocks(image: string): Buffer {
  const bytes = readFileSync(image);
  for (let at = 0; at < bytes.length; at += 1024) {
    if (bytes.readUInt16LE(at + 0x38) === 0xef53) bytes.fill(0, at, at + 1024);
  }
  return bytes;
}

describe.each(
  ["aged", "aged-ext3", "aged-reformatted"].flatMap((name) => [
    { name, superblocks: "whole" },
    { name, superblocks: "zeroed" },
  ]),
)("the $name disk with its superblocks $superblocks", ({ name, superblocks }) => {
  const { image, truth } = unpack(name);
  const [present, older] = truth.volumes as [TruthVolume, TruthVolume];
  const history = historyOf(truth.volumes);
  const live = hashesOf(present.entries);
  let output: Output;
  beforeAll(async () => {
    ({ output } = await recover(superblocks === "whole" ? image : withoutSuperblocks(image)));
  });

  it("gives back every live file that survives", () => {
    const written = new Set(output.files.map((line) => line.sha256));
    const surviving = filesOf(present.entries).filter(({ survives }) => survives !== false);
    expect(surviving.length).toBeGreaterThan(50);
    expect(pathsOf(surviving.filter((entry) => !written.has(entry.sha256!)))).toEqual([]);
  });

  it("calls a file intact only if its bytes once were a file", () => {
    const existed = new Set(history.map(({ hash }) => hash));
    const intact = output.files.filter(({ verdict }) => verdict === "intact");
    expect(intact.length).toBeGreaterThan(50);
    expect(pathsOf(intact.filter((line) => !existed.has(line.sha256!)))).toEqual([]);
  });

  it("gives an intact or suspect file a name only if that path once held its bytes", () => {
    const named = output.files.filter((line) => ["intact", "suspect"].includes(line.verdict) && isNamed(line));
    expect(named.length).toBeGreaterThan(50);
    const wrong = named.filter((line) => !history.some(({ path, hash }) => hash === line.sha256 && isAt(line, path)));
    expect(pathsOf(wrong)).toEqual([]);
  });

  it("puts no live file under a folder of the older file system", () => {
    const folders = older.entries.filter(({ type, path }) => type === "directory" && path !== "lost+found");
    const names = new Set(folders.map(({ path }) => path.split("/").at(-1)));
    const found = output.files.filter((line) => live.has(line.sha256!));
    expect(found.length).toBeGreaterThan(50);
    expect(pathsOf(found).filter((path) => path.split("/").some((part) => names.has(part)))).toEqual([]);
  });

  it("says that a file was not deleted only if it was live when its volume was last used", () => {
    const liveBefore = hashesOf(older.entries);
    const dead = new Set(history.map(({ hash }) => hash).filter((hash) => !live.has(hash) && !liveBefore.has(hash)));
    const { volume } = output.files.find((line) => line.verdict === "intact" && live.has(line.sha256!))!;
    const kept = output.files.filter(({ deleted, verdict }) => deleted === false && verdict !== "damaged");
    expect(kept.length).toBeGreaterThan(50);
    // A suspect file of the older volume can hold anything.
    const wrong = kept.filter((line) =>
      line.volume === volume ? !live.has(line.sha256!) : line.verdict === "intact" && dead.has(line.sha256!),
    );
    expect(pathsOf(wrong)).toEqual([]);
  });
});

describe.each(["aged", "aged-ext3"])("the folder that was removed from the %s disk", (name) => {
  const { image, truth } = unpack(name);
  const removed = filesOf(truth.volumes[0]!.deleted!);
  const lastDay = removed.filter(({ path }) => path.includes("/day-16-"));
  let output: Output;
  beforeAll(async () => void ({ output } = await recover(image)));
  const copiesOf = (entry: TruthEntry) => output.files.filter((line) => line.sha256 === entry.sha256);

  it("has the files of the last day intact, though a remount lies before their deletion", () => {
    expect(lastDay).toHaveLength(10);
    for (const entry of lastDay) {
      expect(copiesOf(entry), entry.path).toMatchObject([{ verdict: "intact", deleted: true }]);
      expect(isAt(copiesOf(entry)[0]!, entry.path), entry.path).toBe(true);
    }
  });

  it("has every picture and archive, whether or not the journal remembers it", () => {
    const carvable = removed.filter(({ path, overwritten }) => /\.(png|gz)$/.test(path) && overwritten.length === 0);
    expect(carvable.length).toBeGreaterThan(50);
    expect(pathsOf(carvable.filter((entry) => copiesOf(entry).length === 0))).toEqual([]);
  });
});

it("does not call a file of one block intact once an unknown shorter file lies in that block", async () => {
  const { image, truth } = unpack("aged-reformatted");
  const { entries, geometry } = truth.volumes[1]!;
  const small = hashesOf(entries.filter(({ path, size }) => path.endsWith(".txt") && size < geometry.blockSize));
  const { output: before } = await recover(image);
  const line = before.files.find((line) => line.verdict === "intact" && small.has(line.sha256!))!;
  const [{ address }] = line.runs as [{ address: number }];
  const bytes = readFileSync(image).fill(0, address, address + geometry.blockSize);
  bytes.write("A later and shorter note.\n", address);
  const { output } = await recover(bytes);
  const after = output.lines.find(({ foundAt }) => foundAt === line.foundAt);
  expect(["suspect", "damaged"]).toContain(after?.verdict);
});

describe("whether a carved file was deleted", () => {
  const flagsOf = (lines: Line[]) => [
    ...new Set(lines.filter(({ verdict }) => verdict === "carved").map(({ deleted }) => deleted)),
  ];

  it("is known on a volume whose live files are all accounted for", async () => {
    const { output } = await recover(unpack("aged-ext3").image);
    const { volume } = output.line("home/letters/day-1-letters.txt");
    expect(flagsOf(output.files.filter((line) => line.volume === volume))).toEqual([true]);
  });

  it("is known for the present volume's files where an older volume lies below", async () => {
    const { image, truth } = unpack("aged-ext3");
    const removed = hashesOf(truth.volumes[0]!.deleted!);
    const { output } = await recover(image);
    expect(flagsOf(output.files.filter((line) => removed.has(line.sha256!)))).toEqual([true]);
  });

  it("is unknown where no inode is left", async () => {
    const { output } = await recover(unpack("zeroed-tables").image);
    expect(flagsOf(output.files)).toEqual([null]);
  });
});

it("takes no stale twin that the split of a hashed folder left for a deleted name", async () => {
  const { image, truth } = unpack("zeroed-tables");
  const bytes = readFileSync(image);
  const mail = pathsOf(truth.volumes[0]!.entries).filter((path) => path.startsWith("home/mail/"));
  const twins = mail
    .map((path) => path.slice("home/mail/".length))
    .filter((name) => bytes.indexOf(name) !== bytes.lastIndexOf(name));
  expect(twins).not.toEqual([]);
  const { output } = await recover(bytes);
  expect(
    pathsOf(output.lines)
      .filter((path) => path.startsWith("home/mail/"))
      .sort(),
  ).toEqual(mail.sort());
  expect(pathsOf(output.lines.filter(({ deleted }) => deleted === true))).toEqual([]);
});

it("keeps a dead folder's names out of the one that took its number, where no inode is left", async () => {
  const tree = (paths: string[], seed: number) =>
    buildVolume({ files: Object.fromEntries(paths.map((path) => [path, `${path}\n`])), superblocks: false, seed });
  const live = ["top/a/README", "top/a/new.txt", ...["c", "d", "e", "f"].map((name) => `top/b/${name}.txt`)];
  const dead = ["top/a/README", ...["p", "q", "r", "s", "t"].map((name) => `top/a/${name}.txt`)];
  const [volume, before] = [tree(live, 1), tree(dead, 2)];
  expect(entryOf(before, "top/a/README").inode).toBe(entryOf(volume, "top/a/README").inode);
  for (const path of ["", ...pathsOf(volume.entries)]) inodeOf(volume, path).fill(0);
  firstBlockOf(volume, "").fill(0);
  volume.bytes.set(firstBlockOf(before, "top/a"), volume.bytes.length - 8 * volume.geometry.blockSize);
  const { output } = await recover(volume.bytes, { guessNames: "never" });
  const inA = pathsOf(output.lines).flatMap((path) => /\/a\/(.+)/.exec(path)?.[1] ?? []);
  expect(inA.sort()).toEqual(["README", "new.txt"]);
  expect(output.lines.find(({ path }) => path.endsWith("/p.txt"))?.path).toMatch(/^lost\+found\/folder-[^/]+\/p\.txt$/);
});

/** Deletes a large ext3 file, and writes archives of three blocks over it at these blocks of its own. */
async function expectCarvedFromStaleMap(starts: number[]): Promise<void> {
  const files = { ...sampleFiles("kept"), "kept-0/large.bin": noise(1, 100 * 1024 - 300) };
  const volume = buildVolume({ files, extents: false, checksums: false });
  const { blockSize } = volume.geometry;
  const blocks = entryOf(volume, "kept-0/large.bin").ranges.flatMap(({ offset, length }) =>
    Array.from({ length: Math.ceil(length / blockSize) }, (_, n) => offset + n * blockSize),
  );
  deleteInode(volume, "kept-0/large.bin");
  inodeOf(volume, "kept-0/large.bin").fill(0, 0x28, 0x64); // i_block
  removeEntry(volume, "kept-0/large.bin");
  const later = starts.map((index) => {
    const content = gzipSync(noise(index, 2500));
    content.copy(bytesAt(volume, blocks[index]!, Math.ceil(content.length / blockSize) * blockSize).fill(0));
    return sha256(content);
  });
  const { output } = await recover(volume.bytes);
  expect(output.files.map((line) => line.sha256)).toEqual(expect.arrayContaining(later));
}

describe("a stale indirect block", () => {
  it("does not swallow deleted files that lie one after another in its blocks", () =>
    expectCarvedFromStaleMap([20, 23, 26]));

  it("does not swallow deleted files that lie apart in its blocks", () => expectCarvedFromStaleMap([20, 40, 60]));
});

it("does not give the name of a git object, from a folder with no inode, to a file of text", async () => {
  const object = "6696b93babb9121011c60ce9281fe8246362c4";
  const volume = buildVolume({ files: { [`cd/${object}`]: "plain text\n", "kept/a.txt": "kept\n" } });
  inodeOf(volume, "cd").fill(0);
  removeEntry(volume, "cd");
  const { output } = await recover(volume.bytes);
  expect(output.files.map(({ path }) => path)).toEqual(
    expect.arrayContaining([`lost+found/inode-${entryOf(volume, `cd/${object}`).inode}.txt`]),
  );
});
