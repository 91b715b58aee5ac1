import { describe, expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { recover } from "../support/recover.js";
import { editEntry, entryOf, firstBlockOf, inodeOf, sampleFiles } from "../support/builders/volumes.js";

const REST = sampleFiles("rest");
const FILES = { ...REST, "top/one.txt": "one", "top/middle/two.txt": "two", "top/middle/bottom/three.txt": "three" };

describe.each([true, false])("a tree with checksums: %s", (checksums) => {
  const build = () => buildVolume({ files: FILES, superblocks: false, checksums });

  it("keeps a subtree whole under lost+found when its top is lost", async () => {
    const volume = build();
    inodeOf(volume, "").fill(0);
    firstBlockOf(volume, "").fill(0);
    const { output } = await recover(volume.bytes);
    const moved = (path: string) => path.replace(/^[^/]+/, (top) => `lost+found/folder-${entryOf(volume, top).inode}`);
    expect(output.texts()).toEqual(
      Object.fromEntries(Object.entries(FILES).map(([path, text]) => [moved(path), text])),
    );
    expect(output.reasons(moved("top"))).toEqual(["name-lost"]);
  });

  it("keeps every path when a folder loses its inode and not its block", async () => {
    const volume = build();
    inodeOf(volume, "top/middle").fill(0);
    expect((await recover(volume.bytes)).output.texts()).toEqual(FILES);
  });

  it("names a file after its inode when its folder's block is lost", async () => {
    const volume = build();
    firstBlockOf(volume, "top/middle/bottom").fill(0);
    const { output } = await recover(volume.bytes);
    const { inode } = entryOf(volume, "top/middle/bottom/three.txt");
    expect(output.texts()[`lost+found/inode-${inode}.txt`]).toBe("three");
    expect(output.reasons("top/middle/bottom")).toContain("listing-incomplete");
  });
});

describe("a loop of folders", () => {
  function looped() {
    const files = { ...FILES, "top/middle/bottom/back": { directory: true } } as const;
    const volume = buildVolume({ files, superblocks: false, checksums: false });
    editEntry(volume, "top/middle/bottom/back", { inode: entryOf(volume, "top").inode });
    return volume;
  }

  it("is cut at the name that leads back up", async () => {
    const { output } = await recover(looped().bytes);
    expect(output.texts()).toEqual(FILES);
    expect(output.files).toHaveLength(Object.keys(FILES).length);
    expect(output.reasons("top/middle/bottom/back")).toEqual(["second-name-of-folder"]);
  });

  it("is cut once, and kept under lost+found, when the root does not lead to it", async () => {
    const volume = looped();
    editEntry(volume, "top", { inode: 0 });
    const { output } = await recover(volume.bytes);
    expect(output.lines.filter(({ path }) => output.reasons(path).includes("loop-cut"))).toHaveLength(1);
    const lost = output.files.filter(({ path }) => path.startsWith("lost+found/"));
    expect(lost.map(({ path }) => output.texts()[path]).sort()).toEqual(["one", "three", "two"]);
  });
});

it("calls a file damaged, and says where, when the image ends inside it", async () => {
  const volume = buildVolume({ files: { "last.txt": "0123456789".repeat(1000) } });
  const { offset } = entryOf(volume, "last.txt").ranges[0]!;
  // The root's block lies after the file, and is lost too.
  const { output } = await recover(volume.bytes.subarray(0, offset + 4096));
  expect(output.files).toMatchObject([{ verdict: "damaged", size: 10_000, lost: [{ offset: 4096, length: 5904 }] }]);
  expect(output.files[0]!.output).toMatch(/^volume-1-damaged\//);
});
