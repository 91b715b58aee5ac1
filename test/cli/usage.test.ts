import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Linter } from "eslint";
import { describe, expect, it } from "vitest";
import { COMMANDS } from "../../src/cli/main.js";
import { buildVolume } from "../../src/testing/index.js";
import { PROJECT, runCli } from "../support/cli.js";
import { scratch } from "../support/corpus.js";
import { runCliAfter } from "../support/hooks.js";
import { Output } from "../support/recover.js";
import { sampleFiles, saved } from "../support/builders/volumes.js";

const FILES = sampleFiles("docs");
const image = saved(buildVolume({ files: FILES }).bytes);

describe.concurrent("a slip", () => {
  it.each([
    ["recovr disk.img --out x", "Unknown command: recovr. Did you mean recover?"],
    ["disk", "Did you mean disks?"],
    ["undelete disk.img", "Did you mean recover?"],
    ["frobnicate", "Unknown command: frobnicate (see"],
    ["/dev/sdX", "such as: ext4carve recover /dev/sdX --out DIR"],
    ["recover --dryrun disk.img", "Did you mean --dry-run?"],
    ["recover disk.img --inlcude=x", "Did you mean --include?"],
    ["recover disk.img -out x", "-out needs two dashes. Did you mean --out?"],
    ["recover disk.img --output-dir x", "Did you mean --output?"],
    ["recover disk.img --no-64bit --tar - --zebra", "Unknown argument: zebra (see"],
    ["probe disk.img --dry-run", "--dry-run is for recover, and not for probe"],
    ["recover", '"ext4carve disks" lists the disks'],
    ["recover disk.img -o a --out b", "only once"],
  ])("such as %s gets one line", async (line, words) => {
    const finished = await runCli(line.split(" "));
    expect(finished).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(/^ext4carve: .+\n$/) });
    expect(finished.stderr).toContain(words);
  });

  it.each(["-o", "--output"])("is not made with %s, which is --out and is guarded like it", async (flag) => {
    const out = join(scratch(), "out");
    expect(await runCli(["recover", image, flag, out])).toMatchObject({ status: 0 });
    expect(new Output(out).texts()).toEqual(FILES);
    const refused = await runCli(["recover", image, flag, image]);
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining("is the image itself") });
  });
});

describe.concurrent("the help", () => {
  it.each(["", ...COMMANDS.map(({ usage }) => usage.split(" ")[0]!)])("of '%s' fits 80 columns", async (name) => {
    const { stdout } = await runCli([name, "--help"].filter(Boolean));
    expect(stdout).toContain("Examples:");
    expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
  });

  it("has the most used flags first, and only there", async () => {
    const { stdout } = await runCli(["recover", "--help"]);
    const flags = [...stdout.matchAll(/^ {2}(?:-\w, | {4})(--[\w-]+)/gm)].map((match) => match[1]);
    const first = ["--out", "--include", "--deleted", "--dry-run", "--resume"];
    expect(flags.slice(0, 8)).toEqual(expect.arrayContaining(first));
    expect(new Set(flags).size).toBe(flags.length);
  });
});

describe.concurrent("an image that may not be read", () => {
  const locked = (user: number): string => `
    const fs = require("node:fs");
    const { openSync } = fs;
    process.geteuid = () => ${user};
    fs.openSync = (path, ...rest) => {
      if (path === ${JSON.stringify(image)}) throw Object.assign(new Error(), { code: "EACCES" });
      return openSync(path, ...rest);
    };
    require("node:module").syncBuiltinESMExports();`;

  it.each([
    [1000, ". Run the same command with sudo in front"],
    [0, ""],
  ])("gets user %i the hint '%s'", async (user, hint) => {
    expect(await runCliAfter(locked(user), ["probe", image])).toMatchObject({
      status: 1,
      stderr: `ext4carve: cannot open ${image}: permission denied${hint}\n`,
    });
  });
});

describe.concurrent("the launcher", () => {
  const pretending = (version: string): string =>
    `Object.defineProperty(process.versions, "node", { value: "${version}" });`;

  it.each(["18.20.4", "20.18.3"])("tells Node %s how to get a newer one", async (version) => {
    expect(await runCliAfter(pretending(version), ["--check-node"])).toEqual({
      status: 1,
      stdout: "",
      stderr: `ext4carve: needs Node 20.19 or later, and this is Node ${version}. Get a newer one from https://nodejs.org/en/download\n`,
    });
  });

  it.each(["20.19.0", "24.0.0"])("lets Node %s pass", async (version) => {
    expect(await runCliAfter(pretending(version), ["--check-node"])).toEqual({ status: 0, stdout: "", stderr: "" });
  });

  it("has no syntax that an old Node would stop at", () => {
    const source = readFileSync(`${PROJECT}bin/ext4carve.js`, "utf8").replaceAll("import(", "load(");
    expect(new Linter().verify(source, { languageOptions: { ecmaVersion: 2017, sourceType: "script" } })).toEqual([]);
  });
});
