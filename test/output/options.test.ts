import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { runCli } from "../support/cli.js";
import { scratch, unpack } from "../support/corpus.js";
import { Output, recover } from "../support/recover.js";
import { inodeOf, sampleFiles, saved } from "../support/builders/volumes.js";

const isRoot = process.getuid?.() === 0;

async function recoverWith(image: string, ...flags: string[]): Promise<Output> {
  const out = join(scratch(), "out");
  await runCli(["recover", image, "--out", out, ...flags]);
  return new Output(out);
}

describe("a name with no inode", () => {
  const volume = buildVolume({ files: { ...sampleFiles("kept"), "gone.txt": "gone" } });
  inodeOf(volume, "gone.txt").fill(0);

  it("is listed and not written", async () => {
    const { output } = await recover(volume.bytes, { carve: "never" });
    expect(output.line("gone.txt")).toMatchObject({ type: "file", verdict: "name-only", output: null, sha256: null });
    expect(output.texts()).toEqual(sampleFiles("kept"));
  });

  it("is an empty file with --placeholders", async () => {
    const output = await recoverWith(saved(volume.bytes), "--placeholders");
    expect(output.line("gone.txt")).toMatchObject({ verdict: "name-only", output: "volume-1/gone.txt", sha256: null });
    expect(readFileSync(output.place("gone.txt"))).toHaveLength(0);
  });
});

describe("--preserve", () => {
  let plain: Output;
  let preserved: Output;
  const stat = (output: Output, name: string) => lstatSync(output.place(`odd/${name}`));

  beforeAll(async () => {
    const { image } = unpack("features");
    [plain, preserved] = await Promise.all([recoverWith(image), recoverWith(image, "--preserve", "all")]);
  });

  it("restores the setuid bit only when asked", () => {
    expect([plain, preserved].map((output) => stat(output, "setuid").mode & 0o7777)).toEqual([0o755, 0o4755]);
  });

  it("restores owners only when asked, or says that it may not", () => {
    expect(stat(plain, "large-ids.txt").uid).toBe(process.getuid?.());
    if (isRoot) expect(stat(preserved, "large-ids.txt")).toMatchObject({ uid: 100_000, gid: 4_000_000_000 });
    else expect(preserved.line("odd/large-ids.txt").errors).toEqual(["cannot set its owner: operation not permitted"]);
  });

  it("makes a device only when asked, or says that it may not", () => {
    expect(plain.line("odd/block-device")).toMatchObject({
      output: null,
      device: { major: 300, minor: 70_000 },
      errors: [],
    });
    const { output, errors } = preserved.line("odd/character-device");
    // Even root may lack the right, in a container.
    if (output === null) expect(errors).toHaveLength(1);
    else expect(stat(preserved, "character-device")).toMatchObject({ rdev: 0x103, mode: 0o20644 });
  });
});
