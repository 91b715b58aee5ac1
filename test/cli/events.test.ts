import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { inLocalTime } from "../../src/output/event-text.js";
import { runCli } from "../support/cli.js";
import { scratch, unpack } from "../support/corpus.js";
import { Output, recover } from "../support/recover.js";

const filesBelow = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name).slice(folder.length + 1));

describe("a deletion", () => {
  const { image, truth } = unpack("deleted");
  const [volume] = truth.volumes;
  const project = volume.deleted.filter(({ path, type }) => path.startsWith("project/") && type !== "directory");

  it("is listed by probe, with its time, and chosen by --event", async () => {
    const { events } = JSON.parse((await runCli(["probe", image, "--json"])).stdout);
    const accident = events.find(({ isLikeliest }) => isLikeliest);
    expect(events.map(({ number }) => number)).toEqual(events.map((_, index) => index + 1));
    expect(events.map(({ time }) => time)).toEqual(events.map(({ time }) => time).sort((a, b) => b - a));
    expect(accident).toMatchObject({ kind: "deletion", volume: 1, folder: "project", withFolder: true });
    expect(accident.files).toBe(new Set(project.map(({ inode }) => inode)).size);
    expect(accident.time).toBeGreaterThanOrEqual(Math.floor(project[0].deletedBetween[0]));
    expect(accident.time).toBeLessThanOrEqual(project[0].deletedBetween[1]);

    const out = join(scratch(), "out");
    const { stdout } = await runCli(["recover", image, "--event", String(accident.number), "--out", out]);
    const lines = new Output(out).lines.filter(({ type }) => type !== "directory");
    expect(lines.map(({ path }) => path).sort()).toEqual(project.map(({ path }) => path).sort());
    expect(stdout.split("\n")[0]).toMatch(
      /files \(at least .*\) were deleted with the folder project\. \d+ are back, in .*volume-1\/project\.$/,
    );
    expect(readFileSync(join(out, "report.html"), "utf8")).toContain("were deleted with the folder project");
    expect(JSON.parse(readFileSync(join(out, "run.json"), "utf8")).events).toMatchObject(events);
  });

  it("leaves the main tree as the disk was, with --deleted-apart", async () => {
    const { output } = await recover(image, { deletedApart: true });
    const live = volume.entries.filter(({ type }) => type === "file").map(({ path }) => path);
    expect(filesBelow(join(output.folder, "volume-1")).sort()).toEqual(live.sort());
    expect(existsSync(join(output.folder, "volume-1/project"))).toBe(false);
    expect(filesBelow(join(output.folder, "volume-1-deleted"))).toContain("project/linked.txt");
  });
});

describe("a format", () => {
  it("leads the summary, which describes the folders that lost their names", async () => {
    const { image, truth } = unpack("reformatted");
    const out = join(scratch(), "out");
    const { stdout } = await runCli(["recover", image, "--out", out]);
    const files = truth.volumes[0].entries.filter(({ type }) => type !== "directory");
    const [, known] = /^(?:At|On) .*, volume 1 was formatted over, with (\d+) files/.exec(stdout);
    expect(Number(known)).toBeGreaterThan(0.9 * files.length);
    expect(Number(known)).toBeLessThanOrEqual(files.length);
    expect(stdout).toMatch(/lost\+found\/folder-\d+ +\d+ files.*, such as /);
    expect((await runCli(["ls", image])).stdout).toMatch(/lost\+found\/folder-\d+\/ +\(\d+ files.*, such as /);
  });

  it("with zeroed tables counts each file once, and makes no empty nameless folder", async () => {
    const { image } = unpack("zeroed-ext3");
    const { output } = await recover(image, { carve: "never" });
    const nameless = output.lines.filter(({ holds }) => holds);
    expect(nameless).not.toEqual([]);
    expect(nameless.map((line) => line.output)).toEqual(nameless.map(() => null));

    const carved = (await recover(image)).output;
    const report = readFileSync(join(carved.folder, "report.html"), "utf8");
    expect(report).toContain(`<h1>${carved.files.length} files came back by their content</h1>`);
  });
});

it("tells a time by the day that it is for the user", () => {
  const now = new Date(2026, 2, 1, 0, 30);
  const at = (...parts: [number, number, number, number, number]) =>
    inLocalTime(new Date(...parts).getTime() / 1000, now);
  expect(at(2026, 2, 1, 0, 2)).toBe("At 00:02 today");
  expect(at(2026, 1, 28, 23, 59)).toBe("At 23:59 yesterday");
  expect(at(2026, 1, 27, 14, 2)).toBe("On 2026-02-27 at 14:02");
});
