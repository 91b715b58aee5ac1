// Rare forms that Linux accepts. debugfs writes them, and e2fsck and debugfs say what they mean.
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { expandAcl } from "../../../src/format/acl.js";
import { hashIndexOffset, ownerOfDirectoryBlock } from "../../../src/format/ext/directory.js";
import { Candidate, Kernel, LOOK_BEHIND } from "../../../src/scan/kernel.js";
import { canMount, debugfs, formatted, mounted, tool } from "../../support/kernel.js";
import { recover, sha256 } from "../../support/recover.js";
import { saved } from "../../support/builders/volumes.js";

const TEXT = "A line of the file.\n".repeat(30);

function volumeWith(content: string, mebibytes: number, ...options: string[]): string {
  const image = formatted(mebibytes, ...options);
  debugfs(image, "mkdir folder", "cd folder", `write ${saved(content)} file`);
  return image;
}

async function checkedAndRecovered(image: string) {
  tool("e2fsck", "-fn", image);
  return (await recover(image)).output;
}

describe("the scan", () => {
  it("finds extent roots with room for three records, as make_ext4fs writes them", async () => {
    const image = volumeWith(TEXT, 8, "-t", "ext4", "-O", "^metadata_csum");
    debugfs(image, ...["/", "folder", "folder/file"].map((path) => `sif ${path} block[1] 3`));
    const output = await checkedAndRecovered(image);
    expect(output.line("folder/file")).toMatchObject({ sha256: sha256(TEXT), verdict: "intact" });
  });

  it("finds a file whose first block number reads as the magic number of extents", async () => {
    const image = formatted(64, "-t", "ext2", "-b", "1024");
    const [first] = debugfs(image, "mkdir folder", "ffb").match(/\d+/)!;
    debugfs(image, `setb ${first} ${0xf30a - Number(first)}`, "cd folder", `write ${saved(TEXT)} file`);
    expect(Number(debugfs(image, "bmap folder/file 0"))).toBe(0xf30a);
    const { output } = await recover(image);
    expect(output.line("folder/file")).toMatchObject({ sha256: sha256(TEXT), verdict: "intact" });
  });

  it("finds a device whose number does", async () => {
    const image = volumeWith(TEXT, 8, "-t", "ext4");
    debugfs(image, "cd folder", "mknod device c 243 10");
    expect((await checkedAndRecovered(image)).line("folder/device").device).toEqual({ major: 243, minor: 10 });
  });

  it("finds an indirect block whose first two pointers read as an empty folder's record", () => {
    const kernel = new Kernel();
    for (let slot = 0; slot < 1024; slot++) kernel.buffer.writeUInt32LE(0x10fff + slot, LOOK_BEHIND + 4 * slot);
    const kinds: number[] = [];
    kernel.search(512, 0, true, (kind) => kinds.push(kind));
    expect(kinds).toContain(Candidate.pointers);
  });
});

describe("an inode", () => {
  it("of the Hurd has a translator and more mode bits", async () => {
    const image = volumeWith("", 8, "-t", "ext2", "-o", "hurd");
    const [block] = debugfs(image, "ffb").match(/\d+/)!;
    const fields = [`translator ${block}`, "blocks 8", "file_acl_hi 0x20"];
    debugfs(image, `setb ${block}`, ...fields.map((field) => `sif folder/file ${field}`));
    expect(debugfs(image, "stat folder/file")).toMatch(/Translator: [1-9]/);
    expect((await recover(image)).output.line("folder/file")).toMatchObject({ verdict: "intact", reasons: [] });
  });

  it("of the Hurd has its author where Linux has a checksum", async () => {
    const image = volumeWith(TEXT, 8, "-t", "ext2", "-o", "hurd");
    debugfs(image, "sif folder/file uid 1000", "sif folder/file author 1000");
    const output = await checkedAndRecovered(image);
    expect(output.line("folder/file")).toMatchObject({ sha256: sha256(TEXT), uid: 1000, verdict: "intact" });
  });

  it.each([
    ["Linux", ["-I", "128"], "0x5aa50000"],
    ["Linux", ["-I", "256"], "0x5aa50000"],
    ["the Hurd", ["-o", "hurd"], "0x12345678"],
  ])("of %s has anything in its last reserved bytes, with %j", async (_, options, value) => {
    const image = volumeWith(TEXT, 8, "-t", "ext2", ...options);
    debugfs(image, "symlink link folder/file", "mknod pipe p", "write /dev/null empty");
    const paths = ["folder", "folder/file", "link", "pipe", "empty"];
    debugfs(image, ...["/", ...paths].map((path) => `sif ${path} author ${value}`));
    if (canMount) expect(mounted(image, "ro", (root) => fs.readFileSync(join(root, "link"), "utf8"))).toBe(TEXT);
    const output = await checkedAndRecovered(image);
    for (const path of paths) expect(output.line(path), path).toMatchObject({ verdict: "intact", reasons: [] });
    expect(output.line("folder/file").sha256).toBe(sha256(TEXT));
  });

  it("has the time before 1970 that e2fsck takes an old kernel to have meant", async () => {
    const image = volumeWith(TEXT, 8, "-t", "ext4", "-I", "256");
    debugfs(image, "sif folder/file mtime_lo 0xf0000000", "sif folder/file mtime_extra 3");
    const { mtime } = (await recover(image)).output.line("folder/file");
    expect(debugfs(image, "stat folder/file")).toMatch(/mtime: 0xf0000000:00000003/);
    try {
      tool("e2fsck", "-fy", image);
    } catch (error) {
      expect(error).toMatchObject({ status: 1 });
    }
    expect(debugfs(image, "stat folder/file")).toMatch(/mtime: 0xf0000000:00000000 .* 1961/);
    expect(mtime).toBe("1961-06-30T02:35:44.000000000Z");
  });

  it.runIf(canMount)("has its inline content behind more than 128 bytes of extra fields", async () => {
    const image = formatted(8, "-t", "ext4", "-I", "1024", "-O", "inline_data,^metadata_csum");
    mounted(image, "debug_want_extra_isize=160", (root) => fs.writeFileSync(join(root, "file"), TEXT));
    expect(debugfs(image, "stat file")).toMatch(/extra inode fields: 160[^]*inline data: 600/);
    const output = await checkedAndRecovered(image);
    expect(output.line("file")).toMatchObject({ sha256: sha256(TEXT), verdict: "intact" });
  });

  it.each([
    ["an index with no entries", TEXT, ["sif folder/file block[0] 0xf30a", "sif folder/file block[1] 0x10004"]],
    ["inline content without its attribute", TEXT.slice(0, 100), ["ea_rm folder/file system.data"]],
  ])("with %s, which e2fsck refuses, is not a file of zeros", async (_, content, commands) => {
    const image = volumeWith(content, 8, "-t", "ext4", "-I", "256", "-O", "inline_data");
    debugfs(image, ...commands);
    expect(() => tool("e2fsck", "-fn", image)).toThrow();
    expect((await recover(image)).output.line("folder/file").verdict).toBe("damaged");
  });

  it.runIf(canMount).each(["extent", "^extent,^64bit"])(
    "of a link has a short target in a block, beside a block of attributes: %s",
    async (features) => {
      const image = volumeWith("the/target", 8, "-t", "ext4", "-I", "128", "-O", features);
      debugfs(image, "ea_set folder/file trusted.note text", "sif folder/file mode 0120777");
      debugfs(image, "ln folder/file folder/link", "unlink folder/file");
      const target = mounted(image, "ro", (root) => fs.readlinkSync(join(root, "folder/link")));
      expect((await recover(image)).output.line("folder/link")).toMatchObject({ target, verdict: "intact" });
    },
  );
});

it("refuses an ACL with a tag that the kernel does not know", () => {
  expect(expandAcl(Buffer.from("0100000001000600", "hex"))).not.toBeNull();
  expect(expandAcl(Buffer.from("0100000040000600", "hex"))).toBeNull();
});

describe("an inner node of a hash tree in a folder that is encrypted and casefolded", () => {
  // dx_node_limit leaves 16 bytes for the empty record of such a folder, and 8 for a checksum.
  function node(limit: number): Buffer {
    const block = Buffer.alloc(1024);
    block.writeUInt16LE(1024, 4);
    block.writeUInt16LE(limit, 8);
    block.writeUInt16LE(1, 10);
    return block;
  }

  it("is known by its lower limit", () => expect(hashIndexOffset(node((1024 - 16 - 8) / 8))).toBe(8));
  it("names no owner without a checksum", () => expect(ownerOfDirectoryBlock(node((1024 - 16) / 8))).toBeNull());
});
