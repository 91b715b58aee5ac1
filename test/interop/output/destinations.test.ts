import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { runCli } from "../../support/cli.js";
import { scratch, unpack } from "../../support/corpus.js";
import { Output, sha256 } from "../../support/recover.js";
import { saved } from "../../support/builders/volumes.js";

const tool = (name: string, ...args: string[]) => execFileSync(name, args, { encoding: "utf8", stdio: "pipe" }).trim();

/** Mounts a new volume of a kind through FUSE, for as long as `use` runs. */
async function onVolume(
  kind: "exfat" | "ntfs",
  mebibytes: number,
  use: (root: string) => Promise<void>,
): Promise<void> {
  const [file, root] = [join(scratch(), "volume.img"), scratch()];
  writeFileSync(file, "");
  truncateSync(file, mebibytes * 2 ** 20);
  if (kind === "exfat") tool("mkfs.exfat", file);
  else tool("mkfs.ntfs", "-QF", file);
  const device = tool("losetup", "--find", "--show", file);
  try {
    tool(kind === "exfat" ? "mount.exfat-fuse" : "ntfs-3g", device, root);
    try {
      await use(root);
    } finally {
      tool("umount", root);
    }
  } finally {
    tool("losetup", "--detach", device);
  }
}

describe.skipIf(process.getuid?.() !== 0 || !existsSync("/dev/fuse"))("a destination made for Windows", () => {
  it.each(["exfat", "ntfs"] as const)("gets every file on %s", async (kind) => {
    const { image, truth } = unpack("features");
    await onVolume(kind, 256, async (root) => {
      const { status, stderr } = await runCli(["recover", image, "--out", join(root, "out")]);
      expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
      const output = new Output(join(root, "out"));
      for (const { path, type, sha256: expected } of truth.volumes[0]!.entries) {
        if (type === "file") expect(sha256(readFileSync(output.place(path))), path).toBe(expected);
        if (type === "symlink") expect(output.line(path).output, path).not.toBeNull();
      }
    });
  });

  it("says that a run will not fit before it writes, and then takes fewer files", async () => {
    const files = { "large.bin": "x".repeat(9 * 2 ** 20), "Small.txt": "upper", "small.txt": "lower" };
    const image = saved(buildVolume({ files }).bytes);
    await onVolume("exfat", 8, async (root) => {
      const args = ["recover", image, "--out", join(root, "out")];
      const refused = await runCli(args);
      expect(refused.status).toBe(1);
      expect(refused.stderr).toMatch(/^ext4carve: the files need 9 MiB, and .* has [\d.]+ MiB free: .*\n$/);
      expect(readdirSync(join(root, "out"))).toEqual([".unfinished"]);
      expect((await runCli([...args, "--include", "*.txt"])).status).toBe(0);
      expect(new Output(join(root, "out")).texts()).toEqual({ "Small.txt": "upper", "small.txt": "lower" });
    });
  });
});
