import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Disk } from "../../src/index.js";
import { buildVolume } from "../../src/testing/index.js";
import { runCli } from "../support/cli.js";
import { scratch } from "../support/corpus.js";
import { Output, recover, sourceOf } from "../support/recover.js";
import { saved } from "../support/builders/volumes.js";

const FILES = { "a/one.txt": "1".repeat(5000), "a/two.txt": "2".repeat(10), "b/three.txt": "3".repeat(100) };
const { bytes } = buildVolume({ files: FILES });
const image = saved(bytes);
const digest = (name: string, content: string | Uint8Array) => createHash(name).update(content).digest("hex");

it("counts what it would write, and writes nothing", async () => {
  const out = join(scratch(), "out");
  const { status, stdout } = await runCli(["recover", image, "--out", out, "--dry-run", "--include", "a"]);
  expect(status).toBe(0);
  expect(stdout).toContain("2 files in 1 folder would be written: 4.9 KiB (5010 bytes)");
  expect(existsSync(out)).toBe(false);
});

it("adds MD5 and SHA-1, and records the run with the hashes of the image", async () => {
  const out = join(scratch(), "out");
  const args = ["recover", image, "--out", out, "--hash", "md5,sha1", "--hash-image"];
  expect((await runCli(args)).status).toBe(0);
  const content = FILES["a/one.txt"];
  expect(new Output(out).line("a/one.txt")).toMatchObject({
    md5: digest("md5", content),
    sha1: digest("sha1", content),
  });
  expect(JSON.parse(readFileSync(join(out, "run.json"), "utf8"))).toMatchObject({
    format: 1,
    arguments: args,
    image: { path: image, size: bytes.length, hashes: { sha256: digest("sha256", bytes), md5: digest("md5", bytes) } },
    volumes: [{ parameters: { blockSize: { value: 1024 } } }],
  });
});

it("gives the same manifest, byte for byte, with any number of workers", async () => {
  const manifests = [];
  for (const workers of [1, 3]) {
    const { output } = await recover(image, { workers });
    manifests.push(readFileSync(join(output.folder, "manifest.jsonl"), "utf8"));
  }
  expect(manifests[0]).toContain("three.txt");
  expect(manifests[1]).toBe(manifests[0]);
});

it("streams a file, and refuses a folder", async () => {
  const disk = new Disk(sourceOf(bytes));
  const survey = await disk.scan();
  const entries = [...(await survey.entries())];
  const at = (path: string) => entries.find((entry) => entry.path === path)!;
  expect(Buffer.concat(await survey.stream(at("a/one.txt")).toArray()).toString()).toBe(FILES["a/one.txt"]);
  expect(() => survey.stream(at("a"))).toThrow("it is a directory");
  await disk.close();
});

describe("names", () => {
  it("are decoded from a code page, link targets too, unless they are UTF-8 already", async () => {
    const files = { "caf\udce9/men\udcfc.txt": "old", "naïve.txt": "new", link: { symlink: "caf\udce9" } };
    const { output } = await recover(buildVolume({ files }).bytes, { nameEncoding: "cp1252" });
    expect(output.texts()).toEqual({ "café/menü.txt": "old", "naïve.txt": "new" });
    expect(output.line("link").target).toBe("café");
  });

  it("are not decoded from something that is no code page", async () => {
    await expect(recover(bytes, { nameEncoding: "utf16" })).rejects.toThrow("utf16 is not a code page");
  });

  it("are made fit for Windows on request, and none is lost", async () => {
    const names = ["README", "readme", "a:b?.txt", "dot.", "con.txt", "caf\udce9"];
    const files = Object.fromEntries(names.map((name, index) => [name, `content ${index}`]));
    const { output } = await recover(buildVolume({ files }).bytes, { portableNames: true });
    expect(output.texts()).toEqual(files);
    const written = readdirSync(join(output.folder, "volume-1")).map((name) => name.toLowerCase());
    expect(written.sort()).toEqual([
      "%63on.txt",
      "a%3ab%3f.txt",
      "caf%e9",
      "dot%2e",
      "lost+found",
      "readme",
      "readme~1",
    ]);
  });
});

it("completes commands and flags", async () => {
  expect((await runCli(["completion"])).stdout).toContain("--get-yargs-completions");
  expect((await runCli(["--get-yargs-completions", "ext4carve", "recover", "disk", "--dry"])).stdout).toContain(
    "--dry-run",
  );
});
