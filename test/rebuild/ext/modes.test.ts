import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { unpack } from "../../support/corpus.js";
import { recover, sha256 } from "../../support/recover.js";
import { entryOf, firstBlockOf, inodeOf, sampleFiles } from "../../support/builders/volumes.js";

/** Of a volume's folders, neither an inode nor a block is left. */
function withoutFolders(files: Record<string, string>): Uint8Array {
  const volume = buildVolume({ files, superblocks: false, checksums: false });
  for (const { path } of [volume.root, ...volume.entries].filter(({ type }) => type === "directory")) {
    inodeOf(volume, path).fill(0);
    firstBlockOf(volume, path).fill(0);
  }
  return volume.bytes;
}

describe("content mode", () => {
  it("writes regular files flat, once each, named by address and type", async () => {
    const contents = { "a/notes": "plain words\n", "a/packed": gzipSync("packed"), "b/bytes": Buffer.of(1, 2, 3) };
    const others = { "b/again": { hardLink: "a/notes" }, "b/link": { symlink: "bytes" }, "b/empty": "" };
    const volume = buildVolume({ files: { ...contents, ...others }, superblocks: false });
    const { output } = await recover(volume.bytes, { mode: "content" });
    const name = (path: string, extension: string) =>
      `volume-1/inode-at-${entryOf(volume, path).inodeAddress}.${extension}`;
    expect(Object.fromEntries(output.lines.map((line) => [line.output, readFileSync(output.place(line))]))).toEqual({
      [name("a/notes", "txt")]: Buffer.from(contents["a/notes"]),
      [name("a/packed", "gz")]: contents["a/packed"],
      [name("b/bytes", "bin")]: contents["b/bytes"],
    });
  });

  it("gives each file of a reformatted disk once, though the journal holds copies of its inode", async () => {
    const { image, truth } = unpack("reformatted");
    const { output } = await recover(image, { mode: "content" });
    const files = truth.volumes[0]!.entries.filter(({ type }) => type === "file");
    const hashes = output.files.map(({ sha256 }) => sha256);
    expect(hashes).toEqual(
      expect.arrayContaining(files.filter((file) => file.survives !== false).map((file) => file.sha256)),
    );
    expect(new Set(hashes).size).toBe(hashes.length);
    expect(hashes.length).toBeLessThanOrEqual(files.length);
  });
});

describe("inodes that cannot be numbered", () => {
  const files = sampleFiles("bare", 4, 10);
  const hashes = Object.values(files).map(sha256).sort();

  it.each(["content", "auto"] as const)("come back by content in %s mode", async (mode) => {
    const { output, volumes } = await recover(withoutFolders(files), { mode });
    expect(output.files.map(({ sha256 }) => sha256).sort()).toEqual(hashes);
    expect(volumes).toMatchObject([{ numbered: false, parameters: { blockSize: { value: 1024 } } }]);
  });

  it("are counted, and each says why it has no name", async () => {
    const { output, result } = await recover(withoutFolders(files));
    expect(result.volumes).toMatchObject([{ unnumbered: 40 }]);
    for (const { path } of output.files) {
      expect(path).toMatch(/^lost\+found\/inode-at-\d+\.txt$/);
      expect(output.reasons(path)).toContain("number-unknown");
    }
  });

  it("are left out in metadata mode", async () => {
    expect((await recover(withoutFolders(files), { mode: "metadata" })).output.files).toEqual([]);
  });
});
