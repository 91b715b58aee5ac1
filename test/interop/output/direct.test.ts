import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { runCli } from "../../support/cli.js";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { Output, sha256 } from "../../support/recover.js";
import { saved } from "../../support/builders/volumes.js";

const MIB = 2 ** 20;
const tool = (name: string, ...args: string[]) => execFileSync(name, args, { encoding: "utf8", stdio: "pipe" }).trim();

const sizes = [MIB, MIB + 1, 2 * MIB - 1, 2 * MIB + 4096, 15 * MIB + 123, 3 * MIB + 511];
const files = Object.fromEntries(sizes.map((size, index) => [`file-${index}.bin`, noise(index + 1, size)]));
const image = saved(buildVolume({ files }).bytes);

async function onVolume(format: string[], mebibytes: number, use: (root: string) => Promise<void>): Promise<void> {
  const [file, root] = [join(scratch(), "volume.img"), scratch()];
  fs.writeFileSync(file, "");
  fs.truncateSync(file, mebibytes * MIB);
  tool(format[0]!, ...format.slice(1), file);
  tool("mount", "-o", "loop", file, root);
  try {
    await use(root);
  } finally {
    tool("umount", root);
  }
}

function expectAll(output: Output): void {
  for (const [path, bytes] of Object.entries(files)) {
    expect(fs.readFileSync(output.place(path)).equals(bytes), path).toBe(true);
    expect(output.line(path)).toMatchObject({ verdict: "intact", sha256: sha256(bytes), errors: [] });
  }
}

describe.skipIf(process.getuid?.() !== 0)("large files", () => {
  it.each(["ext4", "ext2"])("go past the page cache on %s, and arrive whole", async (type) => {
    await onVolume(["mke2fs", "-q", "-t", type, "-b", "4096"], 128, async (root) => {
      const out = join(root, "out");
      expect((await runCli(["recover", image, "--out", out, "--workers", "2"])).status).toBe(0);
      const output = new Output(out);
      // On a busy machine a thread may go back to the cache, but never before its first file.
      const cached = Object.keys(files).map((path) => tool("fincore", "-bno", "RES", String(output.place(path))));
      expect(Math.min(...cached.map(Number))).toBeLessThanOrEqual(4096);
      expectAll(output);
    });
  });

  it("end in one line on a full disk, and can be resumed", async () => {
    await onVolume(["mke2fs", "-q", "-t", "ext4", "-b", "4096"], 64, async (root) => {
      const [out, ballast] = [join(root, "out"), join(root, "ballast")];
      fs.writeFileSync(ballast, Buffer.alloc(40 * MIB, 1));
      const args = ["recover", image, "--out", out, "--workers", "2", "--ignore-free-space", "--resume"];
      const { status, stderr } = await runCli(args);
      expect(stderr).toMatch(/^ext4carve: .*no space.* --resume\n$/i);
      expect(status).toBe(1);
      fs.rmSync(ballast);
      expect((await runCli(args)).status).toBe(0);
      expectAll(new Output(out));
    });
  });
});
