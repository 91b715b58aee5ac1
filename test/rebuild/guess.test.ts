import { statSync } from "node:fs";
import { basename, dirname, extname } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { keysOf } from "../../src/rebuild/guess/keys.js";
import { guessNames } from "../../src/rebuild/guess/guess.js";
import { numberingAnchors } from "../../src/rebuild/guess/numbering.js";
import type { Anchor } from "../../src/rebuild/guess/pairs.js";
import { keyOfName, keyTable, mentionsIn } from "../../src/rebuild/guess/words.js";
import { buildVolume } from "../../src/testing/index.js";
import { runCli } from "../support/cli.js";
import { noise } from "../support/builders/noise.js";
import { recover, sha256 } from "../support/recover.js";
import { inodeOf, saved } from "../support/builders/volumes.js";

const word = (seed: number) => [...noise(seed, 8)].map((byte) => String.fromCharCode(97 + (byte % 26))).join("");

/** A volume on which the files have lost their inodes, and the folders have not. */
function withoutInodes(files: Record<string, string | Buffer>) {
  const volume = buildVolume({ files, geometry: { blockSize: 4096 } });
  for (const path of Object.keys(files)) inodeOf(volume, path).fill(0);
  return volume.bytes;
}

describe("files that were written in the order of their names", () => {
  // One in three says what it is called.
  const files = Object.fromEntries(
    Array.from({ length: 90 }, (_, n) => {
      const name = `${String(n).padStart(2, "0")}${word(n)}.txt`;
      return [
        `notes-${Math.floor(n / 30)}/${name}`,
        `${n % 3 === 0 || n === 89 ? name : "Untitled"}\n${word(1000 + n)}\n`,
      ];
    }),
  );
  const bytes = withoutInodes(files);

  it("come back under them, as carved, and say on what evidence", async () => {
    const { output, result } = await recover(bytes);
    const named = output.files.filter(({ path }) => path in files);
    expect(named.length).toBeGreaterThan(80);
    for (const line of named) expect(line).toMatchObject({ sha256: sha256(files[line.path]!), verdict: "carved" });
    const paths = Object.keys(files);
    expect(output.line(paths[40]!).guess).toEqual({
      of: "name",
      confidence: expect.closeTo(1, 1),
      evidence: ["type", "order"],
    });
    expect(output.line(paths[42]!).reasons).toContainEqual({
      code: "name-guessed",
      text: expect.stringMatching(/a guess \(9\d% sure: the name occurs in its text/),
    });
    expect(result.volumes[0]!.guessed).toBe(named.length);
  });

  it("stay apart from them with --guess-names never", async () => {
    const { stdout } = await runCli(["ls", saved(bytes), "--guess-names", "never", "--type", "f"]);
    expect(stdout.match(/ carved +lost\+found\/carved\/txt\/at-/g)).toHaveLength(90);
    expect(stdout.match(/ name-only +notes-/g)).toHaveLength(90);
  });
});

it("names a file by what it stores, and gives it the time that it states", async () => {
  const packed = gzipSync("content");
  packed[3] = 8;
  packed.writeUInt32LE(1_600_000_000, 4);
  const named = Buffer.concat([packed.subarray(0, 10), Buffer.from("ledger.csv\0"), packed.subarray(10)]);
  const { output } = await recover(withoutInodes({ "a/ledger.csv.gz": named, "a/other.gz": gzipSync("other") }));
  expect(output.line("a/ledger.csv.gz")).toMatchObject({
    sha256: sha256(named),
    mtime: null,
    contentTime: "2020-09-13T12:26:40Z",
  });
  expect(statSync(output.place("a/ledger.csv.gz")).mtimeMs).toBe(1_600_000_000_000);
});

describe("the alignment", () => {
  /** `truth` has the name of each file in the order of the disk, and `speaks` says which files mention theirs. */
  async function guessed(count: number, truth: number[], speaks: (file: number) => boolean, anchors: Anchor[] = []) {
    const names = Array.from({ length: count }, (_, n) => ({
      name: `${word(n)}.txt`,
      folder: `f${Math.floor(n / 100)}/`,
      inode: 12 + n,
    }));
    const keys = keysOf(names);
    const files = truth.map((name, file) => ({
      ...{ address: 4096 * file, size: 100, runs: [], extension: "txt", stated: {}, text: "plain" as const },
      ...{ mentions: speaks(file) ? [keys.own[name]!] : [], references: [] },
    }));
    const guesses = [...(await guessNames(files, names, keys, anchors, 4096))];
    const named = guesses.filter(([, { guess }]) => guess.of === "name");
    return { guesses, named: named.length, wrong: named.filter(([file, { name }]) => truth[file] !== name).length };
  }
  const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);

  it("gives no names where the order has broken down", async () => {
    const keys = noise(7, 4 * 400);
    const shuffled = upTo(400).sort((a, b) => keys.readUInt32LE(4 * a) - keys.readUInt32LE(4 * b));
    const { guesses, wrong } = await guessed(
      800,
      [...upTo(400), ...shuffled.map((n) => 400 + n)],
      (file) => file % 4 === 0,
    );
    expect(guesses.filter(([file]) => file < 390).length).toBeGreaterThan(380);
    expect(guesses.filter(([file]) => file > 410)).toEqual([]);
    expect(wrong).toBe(0);
  });

  it("gives the folder alone where a file is missing somewhere between two anchors", async () => {
    const truth = upTo(300).filter((n) => n !== 150);
    const { guesses, wrong } = await guessed(300, truth, (file) => file < 146 || file > 154);
    expect(guesses.find(([file]) => file === 150)![1]).toMatchObject({
      name: expect.closeTo(150, -1),
      guess: { of: "folder" },
    });
    expect(wrong).toBe(0);
  });

  it("names a file that lies out of turn among ordered ones, if its content says which it is", async () => {
    const truth = upTo(300)
      .filter((n) => n !== 200)
      .toSpliced(50, 0, 200);
    const anchors = truth.map((name, file): Anchor => ({ file, name, clue: "date", odds: 100 }));
    expect(await guessed(300, truth, () => false, anchors)).toMatchObject({ named: 300, wrong: 0 });
  });

  it("follows two writers that take turns, and blocks of files that are out of order", async () => {
    const turns = upTo(400).map((n) => (n % 20 < 10 ? 0 : 190) + 10 * Math.floor(n / 20) + (n % 20));
    const { named, wrong } = await guessed(600, [...upTo(200).map((n) => 400 + n), ...turns], (file) => file % 5 !== 2);
    expect(named).toBeGreaterThan(500);
    expect(wrong).toBe(0);
  });
});

describe("files whose text says little", () => {
  interface Content {
    extension: string;
    mentions?: number;
  }
  /** `paths` are in the order of their inodes. Returns the path that each file is given. */
  async function pathsOf(paths: string[], contents: Content[], anchors: Anchor[] = []) {
    const names = paths.map((path, n) => ({ name: basename(path), folder: `${dirname(path)}/`, inode: 12 + n }));
    const keys = keysOf(names);
    const files = contents.map(({ extension, mentions }, file) => ({
      ...{ address: 4096 * file, size: 100, runs: [], extension, stated: {}, references: [] },
      text: extension === "txt" ? ("plain" as const) : null,
      mentions: mentions === undefined ? [] : [keys.own[mentions]!],
    }));
    const guesses = await guessNames(files, names, keys, anchors, 4096);
    return contents.map((_, file) => (guesses.get(file)?.guess.of === "name" ? paths[guesses.get(file)!.name] : null));
  }
  const typesOf = (seed: number, count: number) =>
    [...noise(seed, count)].map((byte) => ["pdf", "png", "zip", "wav", "gz", "jpg"][byte % 6]!);
  const mixed = typesOf(1, 600).map((extension, n) => `f${Math.floor(n / 30)}/${word(n)}.${extension}`);

  it("get their names from the run of their types", async () => {
    const written = [7, 2, 15, 11].flatMap((folder) => mixed.slice(30 * folder, 30 * folder + 30));
    const given = await pathsOf(
      mixed,
      written.map((path) => ({ extension: extname(path).slice(1) })),
    );
    expect(given.filter((path, file) => path === written[file]).length).toBeGreaterThan(90);
    expect(given.filter((path, file) => path && path !== written[file])).toEqual([]);
  });

  it("get none if their types run like the names' only by chance", async () => {
    const given = await pathsOf(
      mixed,
      typesOf(2, 600).map((extension) => ({ extension })),
    );
    expect(given.filter(Boolean)).toEqual([]);
  });

  describe("and whose names two folders hold", () => {
    const series = Array.from({ length: 25 }, (_, n) => `${word(700 + n)}.txt`);
    // The first folder's inodes lie together, and the second's among other files'.
    const paths = [
      ...mixed.slice(0, 300),
      ...[900, 901, 902].map((seed) => `before/${word(seed)}.txt`),
      ...series.map((name) => `first/${name}`),
      ...series.flatMap((name, n) => [...mixed.slice(300 + 3 * n, 303 + 3 * n), `second/${name}`]),
    ];
    const speaking = (from: number, end: number) =>
      Array.from({ length: end - from }, (_, n) => ({ extension: "txt", mentions: from + n }));

    it("go to neither", async () => {
      expect((await pathsOf(paths, speaking(303, 328))).filter(Boolean)).toEqual([]);
    });

    it("go to one of them if a record has their digests under both", async () => {
      const anchors = series.flatMap((name, file) =>
        ["first", "second"].map((folder): Anchor => {
          return { file, name: paths.indexOf(`${folder}/${name}`), clue: "md5sums", odds: 1000 };
        }),
      );
      const given = await pathsOf(paths, speaking(303, 328), anchors);
      expect(given.slice(5, -5)).toEqual(paths.slice(308, 323));
    });

    it("go to the one that the files before them lead to", async () => {
      expect((await pathsOf(paths, speaking(300, 328))).slice(3, -1)).toEqual(paths.slice(303, 327));
    });

    it("go to the one that the order leads to across files that are not told apart", async () => {
      const between = Array.from({ length: 12 }, (_, n) => `between-${n}/${word(950 + n)}.dat`);
      const apart = paths.toSpliced(303, 0, ...between);
      const contents = [...speaking(300, 303), ...between.map(() => ({ extension: "bin" })), ...speaking(315, 340)];
      expect((await pathsOf(apart, contents)).slice(16, -1)).toEqual(apart.slice(316, 339));
    });

    it("go to neither though they lead into another folder, if that has a twin too", async () => {
      const more = series.map((name) => `more-${name}`);
      const withMore = paths.toSpliced(328, 0, ...more.map((name) => `first/sub/${name}`));
      withMore.push(...more.map((name) => `second/sub/${name}`));
      expect((await pathsOf(withMore, speaking(303, 353))).filter(Boolean)).toEqual([]);
    });
  });
});

it("matches dated pictures with a camera's numbers by rank, wherever they lie", () => {
  const albums = [11, 37, 90];
  const names = albums.flatMap((count, album) =>
    Array.from({ length: count }, (_, n) => ({
      name: `DSC_${1000 + 2 * n}.JPG`,
      folder: `${album}/`,
      inode: 0,
      time: 1e9 + album * 1e7 + 60 * n,
    })),
  );
  const files = names
    .toReversed()
    .map(({ time }) => ({ address: 0, size: 1, runs: [], extension: "jpg", stated: { time } }));
  const anchors = numberingAnchors(files, names, new Set());
  expect(anchors).toHaveLength(names.length);
  for (const { file, name } of anchors) expect(name).toBe(names.length - 1 - file);
});

describe("two cameras that took pictures on the same day", () => {
  const names = [23, 61].flatMap((count, album) =>
    Array.from({ length: count }, (_, n) => ({
      name: `DSC_${1000 + n}.JPG`,
      folder: `${album}/`,
      inode: 0,
      time: 1e9 + 600 * n + 7 * album,
    })),
  );
  const span = (first: number, end: number) => Array.from({ length: end - first }, (_, n) => first + n);
  const anchorsFor = (order: number[]) =>
    numberingAnchors(
      order.map((name) => ({ address: 0, size: 1, runs: [], extension: "jpg", stated: { time: names[name].time } })),
      names,
      new Set(),
    );

  it.each([
    ["both lie in order", span(0, 84)],
    ["only one lies in order", [...span(0, 23), ...span(30, 84), ...span(23, 30)]],
  ])("are told apart if %s", (_, order) => {
    const anchors = anchorsFor(order);
    expect(anchors).toHaveLength(names.length);
    for (const { file, name } of anchors) expect(name).toBe(order[file]);
  });

  it("get no numbers if their pictures are mixed on the disk", () => {
    expect(anchorsFor([...span(0, 10), ...span(50, 84), ...span(10, 50)])).toEqual([]);
  });
});

it("finds a name in text whatever its case and punctuation, and tells an include from a heading", () => {
  const keys = ["ucnv", "ucnv_cb", "2.5.2", "other"].map((name) => keyOfName(name, true));
  const text = Buffer.from("/* UCNV-CB, v2.5.2 */\n#include <other.h>\n");
  expect(mentionsIn(text, keyTable(keys))).toEqual({ mentions: keys.slice(1), references: [keys[3]] });
});
