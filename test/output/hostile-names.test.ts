import { mkdirSync, readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { buildVolume, type FileSpec } from "../../src/testing/index.js";
import { scratch } from "../support/corpus.js";
import { type Output, recover } from "../support/recover.js";
import { editEntry } from "../support/builders/volumes.js";

/** Recovers a volume whose entries were renamed, next to a bystander that must stay as it is. */
async function recoverRenamed(
  files: (outside: string) => Record<string, FileSpec>,
  names: Record<string, string>,
): Promise<Output> {
  const around = scratch();
  const outside = join(around, "outside");
  const bystander = join(outside, "bystander");
  mkdirSync(outside);
  writeFileSync(bystander, "untouched", { mode: 0o600 });
  const state = () => [outside, bystander].map((path) => statSync(path, { bigint: true }).ctimeNs);
  const before = state();

  const volume = buildVolume({ files: files(outside), checksums: false });
  for (const [path, name] of Object.entries(names)) editEntry(volume, path, { name });
  const { output } = await recover(volume.bytes, { into: join(around, "out") });

  expect(readdirSync(around).sort()).toEqual(["out", "outside"]);
  expect(readdirSync(output.folder).sort()).toEqual(["manifest.jsonl", "report.html", "run.json", "volume-1"]);
  expect(readdirSync(outside)).toEqual(["bystander"]);
  expect(state()).toEqual(before);
  return output;
}

const LONG = "x".repeat(40);

it.each([
  ["..", "%2E%2E"],
  [".", "%2E"],
  ["../../outside/bystander", "..%2F..%2Foutside%2Fbystander"],
  ["/", "%2F"],
  ["cut\0short", "cut%00short"],
])("escapes a file and a folder named %j", async (name, escaped) => {
  const file = await recoverRenamed(() => ({ [LONG]: "payload" }), { [LONG]: name });
  expect(file.texts()).toEqual({ [escaped]: "payload" });
  expect(file.reasons(escaped)).toEqual(["name-escaped"]);

  const folder = await recoverRenamed(() => ({ [`${LONG}/inner`]: "payload" }), { [LONG]: name });
  expect(folder.texts()).toEqual({ [`${escaped}/inner`]: "payload" });
});

it.each(["link first", "folder first"])("does not follow a link that has a folder's name: %s", async (order) => {
  const output = await recoverRenamed(
    (outside) => {
      const both = Object.entries({ "twin-a": { symlink: outside }, "twin-b/planted": "payload" });
      return Object.fromEntries(order === "link first" ? both : both.reverse());
    },
    { "twin-a": "twin", "twin-b": "twin" },
  );
  expect(output.texts()).toEqual({ "twin/planted": "payload" });
  expect(readlinkSync(output.place(output.lines.find(({ type }) => type === "symlink")!))).toMatch(/outside$/);
});

it("does not write through a link that has a file's name", async () => {
  const output = await recoverRenamed(
    (outside) => ({ "twin-a": { symlink: join(outside, "bystander") }, "twin-b": "payload" }),
    { "twin-a": "twin", "twin-b": "twin" },
  );
  expect(output.texts()).toEqual({ twin: "payload" });
});

it("keeps both of two files with one name", async () => {
  const output = await recoverRenamed(() => ({ "twin-a": "first", "twin-b": "second" }), {
    "twin-a": "twin",
    "twin-b": "twin",
  });
  expect(output.files.map(({ path }) => path)).toEqual(["twin", "twin"]);
  expect(output.files.map((line) => readFileSync(output.place(line), "utf8")).sort()).toEqual(["first", "second"]);
});

it("writes a file whose path is longer than a system call takes", async () => {
  const path = `${`${"d".repeat(250)}/`.repeat(20)}deep.txt`;
  expect((await recover(buildVolume({ files: { [path]: "deep" } }).bytes)).output.texts()).toEqual({ [path]: "deep" });
});
