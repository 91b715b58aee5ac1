import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cat } from "../../src/cli/commands/cat.js";
import { ls } from "../../src/cli/commands/ls.js";
import { stat } from "../../src/cli/commands/stat.js";
import type { Status } from "../../src/output/listing/status.js";
import { buildVolume } from "../../src/testing/index.js";
import { scratch, unpack } from "../support/corpus.js";
import { HOSTILE_NAMES, hostileImage, printed } from "../support/listing.js";
import { noise } from "../support/builders/noise.js";
import { type Line, sha256 } from "../support/recover.js";

const hostile = hostileImage();
const versions = unpack("versions");
const SECRET = "docs/secret.txt";
const SHOWN = Object.values(HOSTILE_NAMES);

function imageOf(...parts: Uint8Array[]): string {
  const image = join(scratch(), "disk.img");
  writeFileSync(image, Buffer.concat(parts));
  return image;
}

describe("ls", () => {
  it("prints a table in which a name is only text", async () => {
    const { lines } = await printed(ls, { image: hostile, type: "file" });
    expect(lines.slice(1).map((line) => line.slice(lines[0]!.indexOf("Path")))).toEqual(SHOWN);
    expect(lines[3]).toMatch(/^-rw-r--r-- +\d+ +4 bytes +2023-11-14 22:13 +live +intact +=1\+1$/);
  });

  it("draws a tree, with the folders above what matches", async () => {
    const image = imageOf(buildVolume({ files: { "a/b/x.txt": "x", "a/c.txt": "cc", "a/no": "", "d.txt": "" } }).bytes);
    expect((await printed(ls, { image, format: "tree", include: "*.txt" })).lines).toEqual([
      "volume-1/",
      "├── a/",
      "│   ├── b/",
      "│   │   └── x.txt  [1 byte]",
      "│   └── c.txt  [2 bytes]",
      "└── d.txt  [0 bytes]",
    ]);
  });

  it("puts no formula in the CSV", async () => {
    const { lines } = await printed(ls, { image: hostile, format: "csv", type: "file" });
    expect(lines).toHaveLength(SHOWN.length + 1);
    expect(lines[3]).toMatch(/^1,'=1\+1,file,4,intact,,false,/);
    expect(lines[4]).toMatch(/^1,a\\x3b=2,/);
  });

  it("puts no extra field or line in the bodyfile", async () => {
    const { lines } = await printed(ls, { image: hostile, format: "bodyfile", type: "f,l" });
    expect(lines.map((line) => line.split("|").length)).toEqual(Array(SHOWN.length + 1).fill(11));
    expect(lines[2]).toMatch(/^0\|\/=1\+1\|\d+\|r\/rrw-r--r--\|\d+\|\d+\|4(\|1700000000){4}$/);
  });

  it("exits with 3 and one line if nothing matches", async () => {
    const { status, lines, stderr } = await printed(ls, { image: hostile, format: "dfxml", include: "nothing" });
    expect([status, lines]).toEqual([3, []]);
    expect(stderr).toMatch(/^ext4carve: nothing matches.*\n$/);
  });
});

describe("cat", () => {
  it.each(SHOWN)("takes %s as ls shows it", async (path) => {
    expect((await printed(cat, { image: hostile, path })).bytes.toString()).toBe(path);
  });

  it("prints a deleted file, and an earlier version", async () => {
    const hashes = versions.truth.volumes[0]!.versions![SECRET]!;
    const { image } = versions;
    expect(sha256((await printed(cat, { image, path: `/${SECRET}` })).bytes)).toBe(hashes.at(-1));
    expect(sha256((await printed(cat, { image, path: "volume-1/docs/secret~v1.txt", versions: "all" })).bytes)).toBe(
      hashes[0],
    );
  });

  it("prints a large file by its inode, and warns of a doubtful one", async () => {
    const content = noise(1, 1_200_001);
    const { bytes, entries } = buildVolume({ files: { "a.png": content }, fragment: 50 });
    const result = await printed(cat, { image: imageOf(bytes), inode: String(entries[0]!.inode) });
    expect(sha256(result.bytes)).toBe(sha256(content));
    expect(result.stderr).toMatch(/^Warning: a.png is suspect: /);
  });

  it("refuses a path that is in two volumes", async () => {
    const image = imageOf(...[1, 2].map((seed) => buildVolume({ files: { same: `in ${seed}` }, seed }).bytes));
    await expect(printed(cat, { image, path: "same" })).rejects.toThrow(/--volume 1 .* or --volume 2/);
    expect((await printed(cat, { image, path: "same", volume: "2" })).bytes.toString()).toBe("in 2");
    expect((await printed(cat, { image, path: "volume-1/same" })).bytes.toString()).toBe("in 1");
  });

  it.each([
    ["z/", 1, "is a folder"],
    ["z/\uffff", 1, "is a symbolic link"],
    ["nope", 3, "was not found"],
  ])("explains %s in one line", async (path, status, text) => {
    const result = await printed(cat, { image: hostile, path });
    expect([result.status, result.bytes.length]).toEqual([status, 0]);
    expect(result.stderr).toMatch(new RegExp(`^ext4carve: .* ${text}.*\n$`));
  });

  it("refuses an encrypted file", async () => {
    const { image, truth } = unpack("encrypted");
    const { inode } = truth.volumes[0]!.entries.find(({ encrypted, type }) => encrypted && type === "file")!;
    const { status, bytes, stderr } = await printed(cat, { image, inode: String(inode) });
    expect([status, bytes.length, stderr.includes("is encrypted")]).toEqual([1, 0, true]);
  });
});

describe("stat", () => {
  it("shows each copy of a deleted file's inode", async () => {
    const { bytes } = await printed(stat, { image: versions.image, path: SECRET, json: true });
    const { copies, foundAt, deleted } = JSON.parse(bytes.toString()) as Status & Line;
    expect(deleted).toBe(true);
    expect(copies.filter(({ used }) => used)).toMatchObject([{ foundAt, foundIn: "journal", links: 1 }]);
    expect(copies.at(-1)).toMatchObject({ foundIn: "table", links: 0, transaction: null });
    expect(copies[0]!.transaction!.sequence).toBeLessThan(copies.at(-2)!.transaction!.sequence);
  });

  it("shows the earlier life of a number", async () => {
    const { image, truth } = unpack("deleted");
    const { entries, deleted = [] } = truth.volumes[0]!;
    const old = deleted.find(({ inode, path }) => entries.some((live) => live.inode === inode && live.path !== path))!;
    const { lines } = await printed(stat, { image, inode: String(old.inode) });
    expect(lines).toContainEqual(expect.stringMatching(/^State +live$/));
    expect(lines).toContainEqual(expect.stringContaining(`earlier: ${old.path} (`));
  });

  it("writes ACLs as getfacl does", async () => {
    const { image, truth } = unpack("features");
    const { path } = truth.volumes[0]!.entries.find((entry) => entry.path.endsWith("acl.txt"))!;
    const { lines } = await printed(stat, { image, path });
    const acl = lines
      .slice(lines.indexOf("ACL") + 1)
      .slice(0, 6)
      .map((line) => line.trim());
    expect(acl).toEqual(["user::rw-", "user:1234:rw-", "group::r--", "group:70000:r--", "mask::rw-", "other::r--"]);
  });
});
