import { execFileSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { readMapfile } from "../../../src/image/mapfile.js";
import { buildVolume } from "../../../src/testing/index.js";
import { runCli } from "../../support/cli.js";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { Output } from "../../support/recover.js";
import { entryOf, sampleFiles, saved } from "../../support/builders/volumes.js";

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

it.each([[["-i", "4Ki", "-o0"]], [["--input-position=4096", "--output-position=0"]], [["-ni4096", "-So", "0"]]])(
  "refuses the mapfile of ddrescue %j until it is shifted",
  (flags) => {
    const { mapfile } = rescue(...flags);
    expect(() => readMapfile(mapfile)).toThrow(/ddrescuelog --shift -i (4Ki|4096) -o 0 /);
    const shifted = execFileSync("ddrescuelog", ["--shift", "-i", "4096", "-o", "0", mapfile]);
    expect(readMapfile(saved(shifted)).finished[0]).toEqual({ start: 0, end: start - 4096 });
  },
);

it.each(["the container", "the disk in it"])("applies the mapfile of a qcow2 to %s", async (subject) => {
  const [image, out] = [join(scratch(), "disk.qcow2"), join(scratch(), "out")];
  const rescued = rescue();
  const toQcow2 = (raw: string): unknown =>
    execFileSync("qemu-img", ["convert", "-f", "raw", "-O", "qcow2", raw, image]);
  let copy = image;
  if (subject === "the container") {
    toQcow2(saved(volume.bytes));
    const at = readFileSync(image).indexOf(volume.bytes.subarray(start, end));
    const rest = at + end - start;
    const faults = saved(`0 + 1\n0 ${at} +\n${at} ${end - start} -\n${rest} ${statSync(image).size - rest} +\n`);
    [copy, rescued.mapfile] = [`${image}.copy`, `${image}.map`];
    execFileSync("ddrescue", ["--quiet", `--test-mode=${faults}`, image, copy, rescued.mapfile]);
  } else toQcow2(rescued.copy);
  await runCli(["recover", copy, "--mapfile", rescued.mapfile, "--out", out]);
  expect(new Output(out).files.filter(({ verdict }) => verdict !== "intact")).toMatchObject([
    { path: "big.bin", verdict: "damaged", lost: [{ offset: start - base, length: end - start }] },
  ]);
});
