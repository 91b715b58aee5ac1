import { lstatSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { Staging } from "../../src/output/folder/staging.js";
import { buildVolume } from "../../src/testing/index.js";
import { runCli } from "../support/cli.js";
import { scratch, unpack } from "../support/corpus.js";
import { Output } from "../support/recover.js";
import { saved } from "../support/builders/volumes.js";

const JPEG = Buffer.from("\xff\xd8\xff\xe0 a picture", "latin1");
const image = saved(
  buildVolume({
    files: {
      "Photos/a.jpg": JPEG,
      "Photos/B.JPG": JPEG,
      "Photos/C.JPG": JPEG,
      "Photos/d.png": "not really",
      "Photos/e.jpeg": JPEG,
      "cache/4f2a": JPEG,
      "Cafe\u0301/menu.pdf": "%PDF-",
      "Th\u00e9/song.MP3": "la",
      "backup.tar.gz": "packed",
      README: "words",
    },
  }).bytes,
);

async function listed(disk: string, ...flags: string[]) {
  const { stdout, stderr, status } = await runCli(["ls", disk, "--format", "jsonl", "--type", "f", ...flags]);
  const paths = stdout.split("\n").flatMap((line) => (line ? JSON.parse(line).path : []));
  return { paths, stderr, status };
}

describe.concurrent("a filter that narrowly misses", () => {
  it.each([
    ["Photos/*.PNG", "1 file. To get them, add --ignore-case"],
    ["*.jpg", "3 files. To get them, add --include '*.jpeg' --ignore-case"],
    ["*.pdf,*.png", "2 files. To get them, add --include '*.pdf' --include '*.png'"],
    ["*.pdf *.png", "2 files. To get them, add --include '*.pdf' --include '*.png'"],
    [".png", "1 file. To get them, add --include '*.png'"],
    ["Photos\\*.png", "1 file. To get them, add --include 'Photos/*.png'"],
  ])("%s says how many files and which flags get them", async (glob, hint) => {
    expect((await listed(image, "--include", glob)).stderr).toContain(`Note: --include narrowly misses ${hint}\n`);
  });

  it("has nothing to add once those flags are given", async () => {
    const { paths, stderr } = await listed(image, "--include", "*.jpg", "--include", "*.jpeg", "--ignore-case");
    expect([paths.length, stderr]).toEqual([4, ""]);
  });

  it("counts only what the other filters allow", async () => {
    expect((await listed(image, "--include", "*.jpg", "--min-size", "1M")).stderr).not.toContain("narrowly");
  });

  it("does so for --exclude, and in a dry run", async () => {
    const { stderr } = await runCli(["recover", image, "--dry-run", "--exclude", "*.mp3"]);
    expect(stderr).toContain("--exclude narrowly misses 1 file. To leave them out, add --ignore-case");
  });

  it("lets the mended command write to the same folder", async () => {
    const out = join(scratch(), "out");
    const first = await runCli(["recover", image, "--out", out, "--include", "*.mp3"]);
    expect(first).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/nothing matches --include.*\n.*add --ignore-case/),
    });
    expect((await runCli(["recover", image, "--out", out, "--include", "*.mp3", "--ignore-case"])).status).toBe(0);
    expect(new Output(out).files).toHaveLength(1);
  });

  it("tells of the carved files that a folder or a pattern leaves out", async () => {
    const zeroed = [unpack("zeroed-tables").image, "--guess-names", "never"] as const;
    const { paths } = await listed(...zeroed, "--include", "lost+found/carved/png");
    const { stderr } = await listed(...zeroed, "--include", "Holiday/*.png");
    expect(stderr).toMatch(
      new RegExp(`leaves out ${paths.length} carved files? of the same type.*--include 'lost\\+found/carved/png'`),
    );
    expect((await listed(...zeroed, "--modified-after", "2001-01-01")).stderr).toMatch(/leave out \d+ carved files/);
  });
});

it("matches composed and decomposed accents with each other", async () => {
  const { paths } = await listed(image, "--include", "Caf\u00e9", "--include", "The\u0301/*");
  expect(paths).toEqual(["Cafe\u0301/menu.pdf", "Th\u00e9/song.MP3"]);
  expect((await runCli(["cat", image, "Caf\u00e9/menu.pdf"])).stdout).toBe("%PDF-");
});

it("chooses by kind, and by content where the name does not tell", async () => {
  expect((await listed(image, "--kind", "photos")).paths).toHaveLength(6);
  expect((await listed(image, "--kind", "audio,archive")).paths).toEqual(["backup.tar.gz", "Th\u00e9/song.MP3"]);
  const carved = await listed(unpack("zeroed-tables").image, "--kind", "photos", "--only", "carved");
  expect(carved.paths).toContainEqual(expect.stringMatching(/\.png$/));
  expect(carved.paths).not.toContainEqual(expect.stringMatching(/\.txt$/));
});

it("counts today from the local midnight", async () => {
  const zone = "Etc/GMT-14";
  const midnight = Math.floor((Date.now() / 1000 + 14 * 3600) / 86400) * 86400 - 14 * 3600;
  const out = join(scratch(), "out");
  await runCli(["recover", image, "--out", out, "--deleted-after", "today"], { env: { TZ: zone } });
  const { deletedAfter } = JSON.parse(readFileSync(join(out, "run.json"), "utf8")).options;
  expect([midnight, midnight + 86400]).toContain(deletedAfter);
});

it("counts from the same moment when a run is resumed", () => {
  const out = join(scratch(), "out");
  const first = new Staging(out);
  first.open(false);
  first.begin("settings");
  vi.useFakeTimers({ now: Date.now() + 3_600_000 });
  const later = new Staging(out);
  vi.useRealTimers();
  expect(later.startedAt).toEqual(first.startedAt);
});

it("says that an empty disk reads as zeros, and does not blame filters that were not given", async () => {
  const blank = saved(buildVolume({ files: {}, size: 64 * 2 ** 20 }).bytes);
  for (const args of [
    ["recover", blank, "--out", join(scratch(), "out")],
    ["ls", blank],
  ]) {
    const { stderr } = await runCli(args);
    expect(stderr).toMatch(/it is empty.*\n.*reads as zeros. That is what TRIM leaves/);
    expect(stderr).not.toMatch(/filter|pattern/);
  }
});

it("gives carved files ordinary permissions", async () => {
  const out = join(scratch(), "out");
  await runCli(["recover", unpack("zeroed-tables").image, "--out", out]);
  const output = new Output(out);
  expect(new Set(output.files.map((line) => statSync(output.place(line)).mode & 0o777))).toEqual(
    new Set([0o666 & ~process.umask()]),
  );
});

describe.runIf(process.getuid?.() === 0)("under sudo", () => {
  const env = { SUDO_UID: "1234", SUDO_GID: "4321" };
  const ownersBelow = (folder: string) =>
    new Set(
      readdirSync(folder, { recursive: true, encoding: "utf8" })
        .map((name) => lstatSync(join(folder, name)))
        .map(({ uid, gid }) => `${uid}:${gid}`),
    );

  it.each([
    ["recover", "reformatted", "--out", "new/out", "--log-file", "log", "--unclaimed", "rest"],
    ["recover", "zeroed-tables", "--out", "."],
    ["recover", "reformatted", "--tar", "all.tar"],
    ["scan", "reformatted", "--index", "index"],
    ["journal", "deleted", "--out", "blocks"],
  ])("what %s of %s writes with %s is the user's", async (command, disk, ...flags) => {
    const cwd = scratch();
    expect((await runCli([command, unpack(disk).image, ...flags], { cwd, env })).status).toBe(0);
    expect(ownersBelow(cwd)).toEqual(new Set(["1234:4321"]));
    expect(statSync(cwd).uid).toBe(0);
  });

  it("leaves alone what was there, and the owners that are restored", async () => {
    const cwd = scratch();
    writeFileSync(join(cwd, "theirs"), "");
    await runCli(["recover", image, "--out", "."], { cwd, env });
    await runCli(["recover", image, "--out", "out", "--preserve", "owners"], { cwd, env });
    expect(ownersBelow(cwd)).toEqual(new Set(["0:0"]));
  });
});
