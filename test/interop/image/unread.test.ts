// Inputs that hold no plain disk, as their own tools write them.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { runCli } from "../../support/cli.js";
import { scratch } from "../../support/corpus.js";
import { formatted, tool } from "../../support/kernel.js";
import { metadataOnly } from "../../support/metadata-only.js";
import { noise } from "../../support/builders/noise.js";
import { recover, sha256 } from "../../support/recover.js";
import { udif } from "../../support/builders/udif.js";
import { saved } from "../../support/builders/volumes.js";

const content = noise(1, 600_000);
const tree = scratch();
writeFileSync(join(tree, "file"), content);
const image = formatted(16, "-t", "ext4", "-d", tree);

/** Gives the line that a command ends with. */
async function refusal(path: string): Promise<string> {
  const { status, stderr } = await runCli(["ls", path]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^ext4carve: .*\n$/);
  return stderr;
}

it.each(["cat", "gzip", "zstd"])(
  "gives the command that restores a split partclone image through %s",
  async (filter) => {
    const folder = scratch();
    const shell = (line: string) => tool("bash", "-eo", "pipefail", "-c", `cd "$0"; ${line}`, folder, image);
    shell(`partclone.ext4 -c -s "$1" -o - -L log | ${filter} | split -b 200000 - part.`);
    const [, step] = /\((cat FILES .*)\)/.exec(await refusal(join(folder, "part.aa")))!;
    expect(await refusal(join(folder, "part.ab"))).toContain(step);
    shell(`${step!.replace("FILES", "part.*")} -L log`);
    expect((await recover(join(folder, "disk.img"))).output.line("file").sha256).toBe(sha256(content));
  },
);

it("refuses e2image's own format", async () => {
  const copy = join(scratch(), "copy");
  tool("e2image", image, copy);
  expect(await refusal(copy)).toContain("an e2image file");
});

it.each(["ext2", "ext4", "ext4 -O quota,inline_data,orphan_file"])(
  "tells e2image's copies of %s with no content",
  async (type) => {
    const volume = formatted(16, "-d", tree, "-t", ...type.split(" "));
    for (const flags of ["-r", "-Q", "-ra", "-Qa"]) {
      const copy = join(scratch(), "copy");
      tool("e2image", flags, volume, copy);
      expect(await metadataOnly(copy), flags).toEqual([!flags.endsWith("a")]);
    }
  },
);

it("refuses a DMG that qemu-img converts", async () => {
  const [dmg, raw] = [saved(udif(readFileSync(image), "zlib")), join(scratch(), "raw")];
  expect(await refusal(dmg)).toContain("qemu-img convert -f dmg -O raw");
  tool("qemu-img", "convert", "-f", "dmg", "-O", "raw", dmg, raw);
  expect(sha256(readFileSync(raw))).toBe(sha256(readFileSync(image)));
});

it.each(["1024", "4096"])("tells of an external journal with blocks of %s bytes", async (size) => {
  const journal = formatted(8, "-O", "journal_dev", "-b", size);
  expect((await runCli(["ls", journal])).stderr).toMatch(/^Note: .*external journal.*--journal/);
  expect((await runCli(["ls", image, "--journal", journal])).stderr).not.toContain("The input is");
});
