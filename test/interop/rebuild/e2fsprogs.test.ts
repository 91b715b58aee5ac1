// What tune2fs, debugfs and e2fsck leave on a volume that e2fsck then finds clean.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratch, unpack } from "../../support/corpus.js";
import { debugfs, formatted, tool } from "../../support/kernel.js";
import { noise } from "../../support/builders/noise.js";
import { expectIntact, recover } from "../../support/recover.js";
import { sampleFiles, saved } from "../../support/builders/volumes.js";

function repair(image: string): void {
  try {
    tool("e2fsck", "-fy", image);
  } catch (error) {
    expect(error).toMatchObject({ status: 1 });
  }
}

function checkedAndRecovered(image: string) {
  tool("e2fsck", "-fn", image);
  return recover(image);
}

it("reads large inodes with 16-bit checksums, as tune2fs makes them of small ones", async () => {
  const [files, tree] = [sampleFiles("docs"), scratch()];
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(tree, path)), { recursive: true });
    writeFileSync(join(tree, path), content);
  }
  const image = formatted(16, "-t", "ext4", "-I", "128", "-O", "^flex_bg,^metadata_csum", "-d", tree);
  for (const change of [
    ["-I", "256"],
    ["-O", "metadata_csum"],
  ]) {
    repair(image);
    tool("tune2fs", ...change, image);
  }
  repair(image);
  expect(debugfs(image, "stat docs-0/file-0.txt")).toMatch(/extra inode fields: 0\n[^]*checksum: 0x0000/);

  const { volumes, output } = await checkedAndRecovered(image);
  expect(volumes).toMatchObject([{ checksums: true, parameters: { inodeSize: { value: 256 } } }]);
  expectIntact(output, files);
  expect(output.files).toHaveLength(20);
});

it("does not take the blocks of an ea_inode value for lost pointers", async () => {
  const image = formatted(8, "-t", "ext4", "-b", "1024", "-O", "ea_inode,^extent,^64bit");
  const file = noise(1, 40_000).fill(0, 20 * 1024, 30 * 1024);
  debugfs(image, `write ${saved(file)} file`, `ea_set -f ${saved("v".repeat(1024))} file user.large`);
  repair(image);
  // 30 blocks of content, an indirect block and the value.
  expect(debugfs(image, "stat file")).toMatch(/Blockcount: 64\n[^]*TOTAL: 31\n/);
  expectIntact((await checkedAndRecovered(image)).output, { file });
});

describe("a file that e2fsck has filed in lost+found", () => {
  it("has its real name, if the journal remembers it", async () => {
    const { image, truth } = unpack("versions");
    const { path, inode, sha256 } = truth.volumes[0]!.entries.find(({ path }) => path === "kept-01/file-3.png")!;
    debugfs(image, "zap_block -f kept-01 0");
    repair(image);
    expect(debugfs(image, "ls lost+found")).toContain(`#${inode}`);
    const { output } = await checkedAndRecovered(image);
    expect(output.lines.filter((line) => line.inode === inode)).toMatchObject([
      { path, sha256, deleted: false, verdict: "intact", reasons: [{ code: "name-before-fsck" }] },
    ]);
  });

  it("keeps its number, if nothing does", async () => {
    const image = formatted(8, "-t", "ext4");
    debugfs(image, "mkdir folder", "cd folder", `write ${saved("A note.\n")} file`, "zap_block -f /folder 0");
    repair(image);
    const [name] = debugfs(image, "ls lost+found").match(/#\d+/)!;
    expect((await checkedAndRecovered(image)).output.texts()).toEqual({ [`lost+found/${name}`]: "A note.\n" });
  });
});

it("does not take an earlier journal in a new volume's unused tables for something that the new volume wrote", async () => {
  const { image } = unpack("aged-ext3");
  tool(
    "mke2fs",
    "-qF",
    "-t",
    "ext4",
    "-b",
    "1024",
    "-i",
    "1024",
    "-O",
    "^has_journal",
    "-E",
    "nodiscard,lazy_itable_init=1",
    image,
  );
  const before = readFileSync(unpack("aged-ext3").image);
  const after = readFileSync(image);
  const isUntouched = ({ address, length }: { address: number; length: number }) =>
    before.subarray(address, address + length).equals(after.subarray(address, address + length));
  const { output } = await recover(image);
  // Such a file has no indirect block, which could have been overwritten.
  const spared = output.lines.filter(
    ({ size, runs }) => size! > 0 && size! <= 12 * 1024 && runs.length > 0 && runs.every(isUntouched),
  );
  expect(spared.length).toBeGreaterThan(50);
  const blamed = spared.filter(({ reasons }) => reasons.some(({ code }) => code === "overwritten-by-volume"));
  expect(blamed.map(({ path }) => path)).toEqual([]);
});
