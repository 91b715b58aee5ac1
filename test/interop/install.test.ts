import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { PROJECT, run } from "../support/cli.js";
import { scratch, unpack } from "../support/corpus.js";
import { Output, sha256 } from "../support/recover.js";

async function succeed(cwd: string, command: string, ...args: string[]): Promise<string> {
  const { status, stdout, stderr } = await run(command, args, { cwd });
  expect(status, `${command} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** The project as a commit of the work tree would hold it. Building there leaves this checkout's dist alone. */
async function copyOfProject(): Promise<string> {
  const copy = scratch();
  const listed = await succeed(PROJECT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  const paths = listed.split("\0").filter((path) => path !== "" && existsSync(join(PROJECT, path)));
  for (const path of paths) cpSync(join(PROJECT, path), join(copy, path));
  return copy;
}

/** Runs each example of the library's page as it is printed. */
async function expectWorkingExamples(home: string, image: string): Promise<void> {
  const page = readFileSync(join(PROJECT, "docs/library.md"), "utf8");
  const outputs = [];
  for (const [, example] of page.matchAll(/```js\n(.*?)```/gs)) {
    writeFileSync(join(home, "example.mjs"), example!);
    outputs.push(await succeed(home, process.execPath, "example.mjs", image));
  }
  const [listing, content, ruled] = outputs;
  const all = new Output(join(home, "out"));
  expect(outputs).toHaveLength(3);
  for (const { path } of all.files) expect(listing).toContain(`intact ${JSON.stringify(path)}`);
  expect(all.files.filter(({ path }) => path.endsWith(".txt")).map((file) => file.sha256)).toContain(sha256(content!));
  expect(ruled).toBe(`left out ${all.files.filter(({ size }) => size! >= 4096).length} files\n`);
}

/** Compiles a program against the package, with the package's own declarations checked too. */
async function expectSoundTypings(home: string): Promise<void> {
  const program = `import { Disk, type Entry, type JournalTransaction, type SlackFinding } from "ext4carve";
import { buildVolume } from "ext4carve/testing";
const survey = await new Disk("disk.img").scan();
export const entries: Entry[] = [...(await survey.entries({ deleted: true, modifiedAfter: new Date(), kind: "photos" }))];
export const journal: Iterable<JournalTransaction> = await survey.journal();
export const slack: AsyncIterable<SlackFinding> = survey.slack();
export const bytes: Uint8Array = buildVolume({ files: {} }).bytes;`;
  writeFileSync(join(home, "consumer.mts"), program);
  const flags = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2023", "--types", "node"];
  const types = ["--typeRoots", join(PROJECT, "node_modules/@types")];
  await succeed(home, join(PROJECT, "node_modules/.bin/tsc"), ...flags, ...types, "consumer.mts");
}

async function expectWorkingInstall(source: string): Promise<void> {
  const home = scratch();
  writeFileSync(join(home, "package.json"), '{ "private": true }');
  await succeed(home, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source);

  // With two workers, the pool has to find its own files and the kernel in the package.
  const { image, truth } = unpack("reformatted");
  await succeed(home, join(home, "node_modules/.bin/ext4carve"), "recover", image, "--out", "out", "--workers", "2");
  const survivors = truth.volumes[0]!.entries.filter(({ type, survives }) => type === "file" && survives !== false);
  const hashes = (files: { sha256?: string | null }[]) => files.map(({ sha256 }) => sha256).sort();
  expect(hashes(new Output(join(home, "out")).files)).toEqual(hashes(survivors));

  const script = `import { Disk } from "ext4carve"; import { buildVolume } from "ext4carve/testing";
    console.log(Disk.name, buildVolume.name);`;
  expect(await succeed(home, process.execPath, "--input-type=module", "--eval", script)).toBe("Disk buildVolume\n");
  await expectWorkingExamples(home, image);
  await expectSoundTypings(home);
}

describe.concurrent("outside the checkout, the main job runs when installed", () => {
  it("from npm pack", async () => {
    const copy = await copyOfProject();
    symlinkSync(join(PROJECT, "node_modules"), join(copy, "node_modules"));
    const tarball = (await succeed(copy, "npm", "pack", "--silent")).trim().split("\n").at(-1)!;
    await expectWorkingInstall(join(copy, tarball));
  });

  it("from a git URL", async () => {
    const copy = await copyOfProject();
    const settings = ["user.name=Test", "user.email=test@example.invalid", "commit.gpgsign=false"];
    await succeed(copy, "git", "init");
    await succeed(copy, "git", "add", ".");
    await succeed(copy, "git", ...settings.flatMap((setting) => ["-c", setting]), "commit", "-m", "Copy");
    await expectWorkingInstall(`git+${pathToFileURL(copy)}`);
  });
});
