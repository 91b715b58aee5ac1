import { afterAll, expect, it, vi } from "vitest";
import { Disk, type ListOptions } from "../../src/index.js";
import { buildVolume } from "../../src/testing/index.js";
import { runCli } from "../support/cli.js";
import { unpack } from "../support/corpus.js";
import { sourceOf } from "../support/recover.js";
import { entryOf, sampleFiles } from "../support/builders/volumes.js";

const { image, truth } = unpack("deleted");
const pause = truth.volumes[0]!.pause!;
const disk = new Disk(image, { workers: 1 });
const survey = await disk.scan();
afterAll(() => disk.close());

const pathsOf = async (options: ListOptions) =>
  [...(await survey.entries(options))].filter(({ type }) => type !== "directory").map(({ path }) => path);

it.each<[ListOptions, string]>([
  [{ deleted: true }, "--deleted"],
  [{ live: true }, "--live"],
  [{ state: "live" }, "--live"],
  [{ verdict: "name-only" }, "--verdict name-only"],
  [{ type: ["symlink"] }, "--type symlink"],
  [{ volume: 2 }, "--volume 2"],
  [{ owner: 4242 }, "--owner 4242"],
  [{ kind: "documents" }, "--kind documents"],
  [{ include: "*.txt" }, "--include *.txt"],
  [{ modifiedAfter: new Date(pause * 1000) }, `--modified-after @${pause}`],
  [{ deletedAfter: new Date(pause * 1000) }, `--deleted-after @${pause}`],
  [{ deletedBefore: "2001-01-01" }, "--deleted-before 2001-01-01"],
])("takes %j as the command takes %s", async (options, flags) => {
  const { stdout } = await runCli(["ls", image, "--format", "jsonl", ...flags.split(" ")]);
  const lines = stdout.split("\n").flatMap((line) => (line ? JSON.parse(line) : []));
  const paths = await pathsOf(options);
  expect(paths).toEqual(lines.filter(({ type }) => type !== "directory").map(({ path }) => path));
  expect(paths.length).toBeLessThan((await pathsOf({})).length);
});

it("warns of an option or a choice that it does not know, and of no other", async () => {
  const warning = vi.spyOn(process, "emitWarning").mockImplementation(() => undefined);
  await pathsOf({ deleted: true, includes: ["*.txt"], verdict: "good" } as object);
  await disk.scan({ include: ["*.txt"] } as object);
  expect(warning.mock.calls.map(([message]) => message)).toEqual([
    expect.stringContaining('"good" is no choice for verdict'),
    'the option "includes" is not known here, and has no effect',
    'the option "include" is not known here, and has no effect',
  ]);
  warning.mockRestore();
});

it("takes the layout flags beside the other options of a scan", async () => {
  const { volumes } = await disk.scan({ offset: 0 });
  expect(volumes[0]!.parameters.offset.source).toBe("user");
});

it("gives the journal's transactions", async () => {
  const { stdout } = await runCli(["journal", image, "--json"]);
  const sequences = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).sequence);
  expect([...(await survey.journal())].map(({ sequence }) => sequence)).toEqual(sequences);
});

it("gives the data that is hidden in slack", async () => {
  const volume = buildVolume({ files: sampleFiles("a") });
  const { offset } = entryOf(volume, "a-0/file-0.txt").ranges[0]!;
  volume.bytes.set(Buffer.from("hidden"), offset + 900);
  const found = [];
  for await (const { address, preview } of (await new Disk(sourceOf(volume.bytes)).scan()).slack())
    found.push([address, preview]);
  expect(found).toEqual([[offset + 900, "hidden"]]);
});
