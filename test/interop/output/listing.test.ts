import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { ls } from "../../../src/cli/commands/ls.js";
import { unpack } from "../../support/corpus.js";
import { HOSTILE_NAMES, hostileImage, printed } from "../../support/listing.js";

/** The children of fileobject that are used here, in the order of the DFXML schema. */
const ORDER =
  "filename partition name_type filesize alloc inode meta_type mode nlink uid gid mtime ctime atime crtime dtime link_target byte_runs".split(
    " ",
  );

/** Reads DFXML with Python's parser, and hashes each small file from its byte runs. */
const READER = `
import hashlib, json, sys, xml.etree.ElementTree as tree
image, files = open(sys.argv[1], "rb"), []
def read(run):
    if "img_offset" not in run.attrib: return bytes(int(run.get("len")))
    image.seek(int(run.get("img_offset")))
    return image.read(int(run.get("len")))
for file in tree.parse(sys.stdin.buffer).iterfind("{*}volume/{*}fileobject"):
    runs = file.iterfind("*/{*}byte_run") if int(file.findtext("{*}filesize", "0")) < 2**24 else []
    files.append({"name": file.findtext("{*}filename"), "tags": [child.tag.split("}")[1] for child in file],
                  "sha256": hashlib.sha256(b"".join(map(read, runs))).hexdigest()})
print(json.dumps(files))`;

async function readDfxml(image: string): Promise<{ name: string; tags: string[]; sha256: string }[]> {
  const { bytes: input } = await printed(ls, { image, format: "dfxml" });
  execFileSync("xmllint", ["--noout", "--nonet", "-"], { input });
  return JSON.parse(
    execFileSync("python3", ["-c", READER, image], { input, encoding: "utf8", maxBuffer: 2 ** 26 }),
  ) as never;
}

async function timeline(image: string): Promise<string[]> {
  const { bytes: input } = await printed(ls, { image, format: "bodyfile" });
  return execFileSync("mactime", ["-d", "-y", "-z", "UTC"], { input, encoding: "utf8", maxBuffer: 2 ** 26 })
    .split("\n")
    .slice(1, -1);
}

it("writes DFXML whose byte runs give each file's content", async () => {
  const { image, truth } = unpack("features");
  const files = await readDfxml(image);
  for (const { tags } of files) expect(tags).toEqual(ORDER.filter((tag) => tags.includes(tag)));
  const known = truth.volumes[0]!.entries.filter(
    ({ type, size, path, survives }) =>
      type === "file" && size < 2 ** 24 && /^[\w./-]+$/.test(path) && survives !== false,
  );
  expect(known.length).toBeGreaterThan(20);
  for (const { path, sha256 } of known) expect(files.find(({ name }) => name === path)?.sha256, path).toBe(sha256);
});

it("keeps hostile names as text in DFXML", async () => {
  const names = (await readDfxml(hostileImage())).map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining([...Object.values(HOSTILE_NAMES), "z/\\uffff"]));
});

it("keeps hostile names as text through mactime", async () => {
  const lines = await timeline(hostileImage());
  expect(lines.filter((line) => !/^2023-11-14T22:13:20Z,\d+,macb,\P{Cc}*$/u.test(line))).toEqual([]);
  expect(lines).toContainEqual(expect.stringContaining("/pipe\\x7c%0A"));
});

it("gives mactime the time of each deletion, and the earlier states", async () => {
  const { image, truth } = unpack("versions");
  const lines = (await timeline(image)).filter((line) => line.includes("/docs/secret.txt (deleted)"));
  expect(lines.some((line) => line.includes("(earlier state, journal transaction"))).toBe(true);
  const deletion = lines.findLast((line) => line.includes("(deletion, "))!;
  const [from, to] = truth.volumes[0]!.deleted!.find(({ path }) => path === "docs/secret.txt")!.deletedBetween;
  const seconds = Date.parse(deletion.split(",")[0]!) / 1000;
  expect(seconds).toBeGreaterThanOrEqual(Math.floor(from));
  expect(seconds).toBeLessThanOrEqual(to);
});
