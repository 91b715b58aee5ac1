import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, it } from "vitest";
import { readMapfile } from "../../src/image/mapfile.js";
import { buildVolume } from "../../src/testing/index.js";
import { runCli } from "../support/cli.js";
import { scratch } from "../support/corpus.js";
import { noise } from "../support/noise.js";
import { Output } from "../support/recover.js";
import { entryOf, sampleFiles, saved } from "../support/volumes.js";

const volume = buildVolume({ files: { ...sampleFiles("docs"), "big.bin": noise(1, 200_000) } });
const base = entryOf(volume, "big.bin").ranges[0]!.offset;
const [start, end] = [base + 9 * 512, base + 30 * 512];

function rescue(...flags: string[]): { copy: string; mapfile: string } {
  const faults = saved(`0 + 1\n0 ${start} +\n${start} ${end - start} -\n${end} ${volume.bytes.length - end} +\n`);
  const [copy, mapfile] = [join(scratch(), "copy.img"), join(scratch(), "copy.map")];
  execFileSync("ddrescue", ["--quiet", `--test-mode=${faults}`, ...flags, saved(volume.bytes), copy, mapfile]);
  return { copy, mapfile };
}

it.each([[[]], [["--no-scrape"]], [["--no-trim", "--no-scrape"]], [["--reverse", "--input-position=4096"]]])(
  "agrees with ddrescuelog after ddrescue %j",
  (flags) => {
    const { mapfile } = rescue(...flags);
    const listed = execFileSync("ddrescuelog", ["--list-blocks=+", mapfile], { encoding: "utf8", maxBuffer: 1 << 26 });
    const sectors = readMapfile(mapfile).finished.flatMap(({ start, end }) =>
      Array.from({ length: (end - start) / 512 }, (_, n) => start / 512 + n),
    );
    expect(sectors).toEqual(listed.trim().split("\n").map(Number));
  },
);

it.each([[[]], [["--sparse", "--no-scrape"]]])("reports what ddrescue %j could not read", async (flags) => {
  const { copy, mapfile } = rescue(...flags);
  const out = join(scratch(), "out");
  await runCli(["recover", copy, "--mapfile", mapfile, "--out", out]);
  const output = new Output(out);
  expect(output.files.filter(({ verdict }) => verdict !== "intact")).toMatchObject([
    { path: "big.bin", verdict: "damaged", lost: [{ offset: start - base, length: end - start }] },
  ]);
  expect(output.reasons("big.bin")).toContain("unreadable");
  expect(output.texts()).toMatchObject(sampleFiles("docs"));
});
