import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { type ByteSource, Disk, type OpenOptions } from "../../src/index.js";
import { buildVolume } from "../../src/testing/index.js";
import { type Range, RangeSet } from "../../src/util/ranges.js";
import { PROJECT, run, runCli } from "../support/cli.js";
import { scratch } from "../support/corpus.js";
import { noise } from "../support/builders/noise.js";
import { Output, sha256 } from "../support/recover.js";
import { entryOf, sampleFiles, saved } from "../support/builders/volumes.js";

const SECTOR = 512;
const files = { ...sampleFiles("docs"), "a.bin": noise(1, 40_000), "b.bin": noise(2, 40_000) };
const volume = buildVolume({ files });
const LOST: Record<string, { offset: number; length: number }[]> = {
  "a.bin": [
    { offset: 3 * SECTOR, length: SECTOR },
    { offset: 23 * SECTOR, length: 3 * SECTOR },
  ],
  "b.bin": [{ offset: 0, length: SECTOR }],
};
const BAD = new RangeSet(
  Object.entries(LOST).flatMap(([path, lost]) => {
    const base = entryOf(volume, path).ranges[0]!.offset;
    return lost.map(({ offset, length }) => ({ start: base + offset, end: base + offset + length }));
  }),
);

/** `failures` gets the first bad sector of each read that fails, which is where a disk would give up. */
function failing(
  bytes: Uint8Array,
  bad: RangeSet,
  failures: number[] = [],
  fields: object = { code: "EIO" },
): ByteSource {
  return {
    size: bytes.length,
    read(into, at) {
      const [hit] = bad.within(at, at + into.length);
      if (!hit) return into.set(bytes.subarray(at, at + into.length));
      failures.push(Math.floor(hit.start / SECTOR));
      into.fill(0xee);
      throw Object.assign(new Error("i/o error"), fields);
    },
  };
}

async function recoverFrom(source: string | ByteSource, options: OpenOptions = {}) {
  const disk = new Disk(source, { workers: 1, ...options });
  try {
    const out = join(scratch(), "out");
    const survey = await disk.scan();
    await survey.recover(out);
    return { survey, output: new Output(out) };
  } finally {
    await disk.close();
  }
}

function expectLosses(output: Output, losses = LOST): void {
  for (const [path, content] of Object.entries(files)) {
    const lost = losses[path] ?? [];
    const expected = Buffer.from(content);
    for (const { offset, length } of lost) expected.fill(0, offset, offset + length);
    expect(output.line(path), path).toMatchObject({ verdict: lost.length > 0 ? "damaged" : "intact", lost });
    expect(output.reasons(path).includes("unreadable"), path).toBe(lost.length > 0);
    expect(sha256(readFileSync(output.place(path))), path).toBe(sha256(expected));
  }
}

/** The volume, with room after it for faults that touch no file. */
const roomy = Buffer.concat([volume.bytes, Buffer.alloc(32 << 20)]);
const pastVolume = (start: number, length: number): Range => ({
  start: volume.bytes.length + start,
  end: volume.bytes.length + start + length,
});

describe("a source with bad sectors", () => {
  it("loses exactly those sectors", async () => {
    const { survey, output } = await recoverFrom(failing(volume.bytes, BAD));
    expectLosses(output);
    expect(survey.missing).toEqual(BAD.ranges);
  });

  it.each([{ code: "EUCLEAN" }, { code: "EBADMSG" }, { code: "EBADE" }, { code: "EAGAIN" }])(
    "loses them to %o as well",
    async (fields) => {
      const [first] = BAD.ranges;
      const { survey } = await recoverFrom(failing(volume.bytes, new RangeSet([first!]), [], fields));
      expect(survey.missing).toEqual([first]);
    },
  );

  it("is not asked for one again and again", async () => {
    const failures: number[] = [];
    await recoverFrom(failing(volume.bytes, BAD, failures));
    for (const sector of new Set(failures)) {
      expect(failures.filter((other) => other === sector).length, `sector ${sector}`).toBeLessThanOrEqual(6);
    }
  });

  it("crosses a dead zone in few reads", async () => {
    const zone = pastVolume((1 << 20) + 3 * SECTOR, 16 << 20);
    const failures: number[] = [];
    const { survey, output } = await recoverFrom(failing(roomy, new RangeSet([zone]), failures));
    expectLosses(output, {});
    expect(survey.missing).toEqual([zone]);
    expect(failures.length).toBeLessThan((zone.end - zone.start) / SECTOR / 50);
    expect(survey.notices.join("\n")).toContain("ddrescue");
  });

  it("points to ddrescue when scattered errors mount up", async () => {
    const bad = new RangeSet(Array.from({ length: 100 }, (_, n) => pastVolume(n * 601 * SECTOR, SECTOR)));
    const { survey } = await recoverFrom(failing(roomy, bad));
    expect(survey.missing).toEqual(bad.ranges);
    expect(survey.notices.join("\n")).toContain("ddrescue");
  });

  it("gives every file although its first sectors are dead", async () => {
    const { output } = await recoverFrom(failing(volume.bytes, new RangeSet([{ start: 0, end: 2048 }])));
    expectLosses(output, {});
  });
});

describe("a source that is interrupted or busy", () => {
  it.each(["EINTR", "EAGAIN"])("loses nothing to %s", async (code) => {
    let reads = 0;
    const { survey, output } = await recoverFrom({
      size: volume.bytes.length,
      read(into, at) {
        if (reads++ % 3 !== 2) throw Object.assign(new Error("try again"), { code });
        into.set(volume.bytes.subarray(at, at + into.length));
      },
    });
    expectLosses(output, {});
    expect(survey.missing).toEqual([]);
  });
});

it.runIf(process.platform === "linux")("takes a file's errors as Node gives them, in every thread", async () => {
  const [hook, out] = [join(scratch(), "hook.cjs"), join(scratch(), "out")];
  writeFileSync(
    hook,
    `const fs = require("node:fs");
    const { readSync } = fs;
    const fail = (code, errno) => { throw Object.assign(new Error(code), { code, errno }); };
    let reads = 0;
    fs.readSync = (fd, bytes, offset, length, at) => {
      if (fs.fstatSync(fd).size === ${roomy.length}) {
        if (reads++ % 3 !== 2) reads % 2 ? fail("EINTR", -4) : fail("EAGAIN", -11);
        const errno = [-117, -74, -52][${JSON.stringify(BAD.ranges)}.findIndex((bad) => bad.start < at + length && at < bad.end)];
        if (errno) fail("Unknown system error " + errno, errno);
      }
      return readSync(fd, bytes, offset, length, at);
    };
    require("node:module").syncBuiltinESMExports();`,
  );
  const args = ["recover", saved(roomy), "--out", out, "--workers", "2", "--medium", "solid"];
  expect((await run(process.execPath, ["--require", hook, `${PROJECT}bin/ext4carve.js`, ...args])).status).toBe(0);
  expectLosses(new Output(out));
});

describe("a rescue copy with its mapfile", () => {
  // The copy still holds the right bytes, so only the mapfile can tell what is missing.
  const image = saved(volume.bytes);
  const blocks = [
    ...BAD.gaps(0, volume.bytes.length).map((range) => ({ ...range, status: "+" })),
    ...BAD.ranges.map((range, n) => ({ ...range, status: "-?*"[n] })),
  ].sort((a, b) => a.start - b.start);
  const mapfile = saved(blocks.map(({ start, end, status }) => `${start} ${end - start} ${status}\r\n`).join(""));

  it("lacks what is not finished", async () => {
    const { survey, output } = await recoverFrom(image, { mapfile });
    expectLosses(output);
    expect(survey.missing).toEqual(BAD.ranges);
  });

  it("does so on the command line, with workers", async () => {
    const out = join(scratch(), "out");
    await runCli(["recover", image, "--mapfile", mapfile, "--out", out, "--workers", "2"]);
    expectLosses(new Output(out));
  });

  it("stops at a malformed mapfile, and names the line", async () => {
    const { status, stderr } = await runCli(["probe", image, "--mapfile", saved("0 + 1\n0 51x +\n")]);
    expect(status).not.toBe(0);
    expect(stderr).toMatch(/^.*line 2: "51x" is not a size.*\n$/);
  });
});
