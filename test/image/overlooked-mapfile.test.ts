import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { overlookedMapfile } from "../../src/image/overlooked-mapfile.js";
import { buildVolume } from "../../src/testing/index.js";
import { runCli } from "../support/cli.js";
import { scratch } from "../support/corpus.js";
import { sampleFiles, saved } from "../support/builders/volumes.js";

const heading = (operands: string): string =>
  `# Mapfile. Created by GNU ddrescue version 1.27\n# Command line: ddrescue -d -r 3 ${operands}\n`;
const blocks = (size: number, last = "-"): string => `0 + 1\n0 ${size - 512} +\n${size - 512} 512 ${last}\n`;

function warningBeside(name: string, content: string | Buffer): string | undefined {
  const image = saved("x");
  writeFileSync(join(dirname(image), "other.img"), "x");
  writeFileSync(join(dirname(image), name), content);
  return overlookedMapfile(image, [4096])?.replace(dirname(image), "DIR");
}

it.each([
  ...["disk.map", "disk.img.map", "disk.log", "DISK.mapfile"].map((name) => [name, "its name", blocks(8192)]),
  ...["mapfile", "rescue.log", "sdb.map.txt"].map((name) => [name, "its size", blocks(4096)]),
  ["rescue.log", "its command line", heading("/dev/sdb /mnt/disk.img rescue.log") + blocks(8192)],
  ["disk.map", "its heading, when it is broken", `${heading("a b c")}0 + 1\n0 0x`],
])("finds %s by %s", (name, _, content) => {
  expect(warningBeside(name, content)).toMatch(new RegExp(`called intact. Run again with --mapfile DIR/${name}$`));
});

it("finds one in UTF-16, and quotes its name", () => {
  expect(warningBeside("my rescue.log", Buffer.from(blocks(4096), "utf16le"))).toContain("'DIR/my rescue.log'");
});

it.each([
  ["disk.log", "another kind of log", "Started at noon\n"],
  ["disk.log", "empty", ""],
  ["disk.map", "of a complete copy", blocks(4096, "+")],
  ["rescue.log", "of another size", blocks(8192)],
  ["other.img.map", "named after another image", blocks(4096)],
  ["rescue.log", "of another image", heading("/dev/sdc other.img rescue.log") + blocks(4096)],
])("passes over %s when it is %s", (name, _, content) => {
  expect(warningBeside(name, content)).toBeUndefined();
});

it("warns before and after a run, and in its records, until the mapfile is given", async () => {
  const { bytes } = buildVolume({ files: sampleFiles("docs") });
  const image = saved(bytes);
  const mapfile = join(dirname(image), "disk.map");
  writeFileSync(mapfile, blocks(bytes.length));
  const out = scratch();
  const { status, stderr } = await runCli(["recover", image, "--out", out]);
  const warning = expect.stringMatching(/^WARNING: A ddrescue mapfile lies beside .* --mapfile \S+disk\.map$/);
  expect([status, ...stderr.split("\n").filter(Boolean)]).toEqual([0, warning, warning]);
  for (const record of ["run.json", "report.html"])
    expect(readFileSync(join(out, record), "utf8")).toContain(`Run again with --mapfile ${mapfile}`);
  expect((await runCli(["probe", image, "--mapfile", mapfile])).stderr).not.toContain("WARNING");
});
