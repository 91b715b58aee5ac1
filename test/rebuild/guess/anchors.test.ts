import { describe, expect, it } from "vitest";
import type { FileRecord } from "../../../src/format/stated/statements.js";
import { timeInName } from "../../../src/rebuild/guess/anchors/dates.js";
import { isRecordFile } from "../../../src/rebuild/guess/anchors/find-anchors.js";
import { anchorsOf, digest, gitBlob, gitIndex, gitObject, join, seconds } from "../../support/builders/stated.js";

const TIME = seconds("2024-03-01T14:30:00");
const photo = (time: number, localTime?: number) => ({ extension: "jpg", camera: "Acme", time, localTime });

describe("hashes", () => {
  const id = digest("sha1", gitBlob("a"));

  it.each([`.git/objects/${id.slice(0, 2)}/`, "lost+found/123/"])("ties a git object in %s", async (folder) => {
    const path = folder + id.slice(2);
    expect(await anchorsOf([gitObject("b"), gitObject("a")], [path])).toEqual([`1 ${path} hash 10000`]);
  });

  it.each(["md5", "sha1", "sha256"])("ties files named by their %s, if there are enough", async (algorithm) => {
    const files = ["a", "b", "c", "d"].map((text) => join(text));
    const paths = files.map((file) => digest(algorithm, file).replace(/^../, "store/$&/"));
    expect(await anchorsOf(files, paths)).toEqual(paths.map((path, index) => `${index} ${path} hash 10000`));
    expect(await anchorsOf(files, paths.slice(1))).toEqual([]);
  });
});

describe("stored names", () => {
  const file = { extension: "gz", name: "a.tar.gz" };

  it("divides the odds among rivals", async () => {
    expect(await anchorsOf([file], ["a.tgz", "x/a.tar.gz", "b.gz"])).toEqual([
      "0 a.tgz stored-name 15",
      "0 x/a.tar.gz stored-name 15",
    ]);
    expect(await anchorsOf([file, file], ["a.tgz"])).toEqual(["0 a.tgz stored-name 15", "1 a.tgz stored-name 15"]);
  });

  it("gives up on too many", async () => {
    expect(
      await anchorsOf(
        [file],
        Array.from({ length: 17 }, (_, n) => `${n}/a.tgz`),
      ),
    ).toEqual([]);
  });
});

describe("dates", () => {
  it.each([
    "IMG_20240301_143000.jpg",
    "PXL_20240301_143000123.MP.jpg",
    "2024-03-01 14.30.00.jpg",
    "Screenshot from 2024-03-01 14-30-00.png",
    "Screenshot_2024-03-01-14-30-00-123_app.png",
    "Screenshot 2024-03-01 at 2.30.00\u202fPM.png",
  ])("reads %s", (name) => expect(timeInName(name)).toBe(TIME));

  it.each(["IMG-20240301-WA0002.jpg", "IMG_20241301_143000.jpg", "120240301143000.jpg"])(
    "reads no time in %s",
    (name) => expect(timeInName(name)).toBeUndefined(),
  );

  it("prefers the closer match, and keeps to the type", async () => {
    const paths = ["IMG_20240301_143000.jpg", "IMG_20240301_143003.jpg", "IMG_20240301_143000.xmp"];
    expect(await anchorsOf([photo(TIME), photo(TIME + 1)], paths)).toEqual([
      `0 ${paths[0]} date 100`,
      `1 ${paths[1]} date 30`,
    ]);
  });

  it("goes by the clock that the name does", async () => {
    const files = [photo(TIME - 3600, TIME), photo(TIME, TIME + 3600)];
    const paths = ["IMG_20240301_143000.jpg", "PXL_20240301_143000000.jpg"];
    expect(await anchorsOf(files, paths)).toEqual([`0 ${paths[0]} date 100`, `1 ${paths[1]} date 100`]);
  });

  it("allows another zone for a video, and not for a photo", async () => {
    const video = { extension: "mp4", time: TIME - 19800 + 61, duration: 60.2 };
    const paths = ["VID_20240301_143000.mp4", "IMG_20240301_143000.jpg"];
    expect(await anchorsOf([video, photo(TIME - 3600)], paths)).toEqual([`0 ${paths[0]} date 10`]);
  });
});

describe("titles", () => {
  it.each([
    ["Cafe_ why.mp3", 5],
    ["03 - Café, Why.mp3", 30],
    ["Band - 1-03 Café Why.mp3", 30],
    ["Band - Café Why.mp3", 3],
    ["04 Café Why.mp3", 0],
    ["Café Why.flac", 0],
  ])("gives %s the odds %d", async (name, odds) => {
    const song = { extension: "mp3", title: "Café: Why?", track: 3 };
    expect(await anchorsOf([song], [name])).toEqual(odds ? [`0 ${name} title ${odds}`] : []);
  });

  it("knows what a PDF was printed from, and ignores placeholders", async () => {
    const files = ["Microsoft Word - Plan.docx", "Untitled"].map((title) => ({ extension: "pdf", title }));
    expect(await anchorsOf(files, ["Plan.pdf", "Untitled.pdf"])).toEqual(["0 Plan.pdf title 5"]);
  });
});

describe("records", () => {
  it("picks among equal names by the folder that the rest of an index is in", async () => {
    const tree = { README: "one", "a.c": "two", "b.c": "six", "lib/c.c": "ten" };
    const paths = [
      ...Object.keys(tree).map((path) => `work/${path}`),
      ...Array.from({ length: 20 }, (_, n) => `${n}/README`),
    ];
    const files = [...["one", "two", "changed", "ten"].map((text) => join(text)), gitIndex(tree)];
    expect(await anchorsOf(files, paths)).toEqual([
      "0 work/README git-index 10000",
      "1 work/a.c git-index 10000",
      "3 work/lib/c.c git-index 10000",
    ]);
  });

  it("does not give a checked-out file the name of its object", async () => {
    const object = digest("sha1", gitBlob("one")).replace(/^../, "objects/$&/");
    expect(await anchorsOf([join("one"), gitIndex({ a: "one" })], ["a", object])).toEqual(["0 a git-index 100"]);
  });

  it("picks by inode number", async () => {
    const record: FileRecord = {
      source: "git-index",
      path: "a",
      size: 1,
      inode: 101,
      gitBlob: digest("sha1", gitBlob("a")),
    };
    expect(await anchorsOf([join("a")], ["x/a", "y/a"], [record])).toEqual(["0 y/a git-index 9901"]);
  });

  it("picks by the longest tail, and trusts a short one less", async () => {
    const records: FileRecord[] = [{ source: "md5sums", path: "usr/doc/a/copyright", md5: digest("md5", "a") }];
    const files = [join("a"), join("b")];
    expect(await anchorsOf(files, ["x/doc/a/copyright", "x/doc/b/copyright"], records)).toEqual([
      "0 x/doc/a/copyright md5sums 1000",
    ]);
    expect(await anchorsOf(files, ["b/copyright"], records)).toEqual(["0 b/copyright md5sums 10"]);
  });

  it("needs a thumbnail's size and type to agree", async () => {
    const files = [
      { extension: "jpg", size: 5000 },
      { extension: "jpg", size: 5001 },
      { extension: "pdf", size: 5000 },
    ];
    const records: FileRecord[] = [{ source: "thumbnail", path: "/home/a/cat.jpg", size: 5000 }];
    expect(await anchorsOf(files, ["a/cat.jpg"], records)).toEqual(["0 a/cat.jpg thumbnail 100"]);
  });

  it("knows the files that hold them", () => {
    const holders = [
      "a/.git/index",
      "a/.git/modules/b/index",
      "info/bash.md5sums",
      "MD5SUMS",
      `.cache/thumbnails/large/${"a".repeat(32)}.png`,
    ];
    expect([...holders, "a/index", "md5sum.c", "a.png"].filter(isRecordFile)).toEqual(holders);
  });
});
