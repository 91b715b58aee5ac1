import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import { scratch } from "../support/corpus.js";
import { Output, sha256 } from "../support/recover.js";
import { intactFiles, stack } from "../support/stacks.js";

const wordsFor = ([image, ...members]: string[]) => [image!, ...members.flatMap((path) => ["--member", path])];

function keyFile(text: string): string {
  const path = join(scratch(), "key");
  writeFileSync(path, text);
  return path;
}

describe("arrays and encryption on the command line", () => {
  it("probe shows the geometry and its evidence", async () => {
    const { members } = stack("raid5-recreated");
    const { stdout } = await runCli(["probe", ...wordsFor(members.toReversed())]);
    expect(stdout).toContain("is RAID 5 of 4 members, left-symmetric, with chunks of 64 KiB.");
    expect(stdout).toMatch(
      /Of (\d{3}) file ends, folders and other landmarks in a sample, \1 lie where it puts them. No other geometry fits./,
    );
    expect(stdout).toMatch(new RegExp(`Role 3 +${basename(members[3]!)} +data from byte 1048576 +fresh`));
  });

  it("goes through an index, hashes each disk, and leaves the passphrase out of all that it writes", async () => {
    const { members, truth } = stack("luks-lvm-raid5");
    const folder = scratch();
    const [index, log, out] = ["index", "log", "out"].map((name) => join(folder, name)) as [string, string, string];
    const words = [
      ...wordsFor(members),
      "--passphrase-file",
      keyFile(truth.passphrase!),
      "--log-file",
      log,
      "--log-level",
      "debug",
      "--index",
      index,
    ];
    const runs = [await runCli(["scan", ...words]), await runCli(["recover", ...words, "--hash-image", "--out", out])];
    expect(runs.map(({ status }) => status)).toEqual([0, 0]);
    expect(intactFiles(new Output(out))).toEqual(truth.volumes[0]!.files);
    const record = JSON.parse(readFileSync(join(out, "run.json"), "utf8")) as {
      members: { hashes: { sha256: string } }[];
    };
    expect(record.members.map(({ hashes }) => hashes.sha256)).toEqual(
      members.map((path) => sha256(readFileSync(path))),
    );
    const written = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((found) => found.isFile());
    const texts = written.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1"));
    expect(JSON.stringify([texts, runs])).not.toContain(truth.passphrase);
    const locked = await runCli(["ls", ...wordsFor(members), "--index", index]);
    expect(locked.stderr).toContain("its passphrase or its mapfile has changed");
  });

  it("counts --offset from the top layer, and copies that layer for --unclaimed", async () => {
    const { members, truth } = stack("raid5");
    const [out, rest] = [join(scratch(), "out"), join(scratch(), "rest")];
    await runCli(["recover", ...wordsFor(members), "--offset", "0", "--out", out, "--unclaimed", rest]);
    expect(intactFiles(new Output(out))).toEqual(truth.volumes[0]!.files);
    const bytes = readFileSync(rest);
    expect([bytes.length, bytes.includes("sector 00000 of")]).toEqual([truth.device!.size, false]);
  });

  it("gives a wrong passphrase one line", async () => {
    const { stderr, status } = await runCli([
      "recover",
      ...stack("lvm-luks1").members,
      "--passphrase-file",
      keyFile("wrong"),
      "--out",
      join(scratch(), "out"),
    ]);
    expect([status, stderr]).toEqual([
      2,
      "ext4carve: the passphrase does not unlock partition 1: it is wrong, or the key slots are damaged\n",
    ]);
  });

  it("never writes to a member", async () => {
    const { members } = stack("raid1");
    const { stderr, status } = await runCli(["ls", ...wordsFor(members), "--log-file", members[1]!]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("is the image itself")]);
  });

  it.each([
    [["--raid-chunk", "512"], "give it with its unit"],
    [["--raid-level", "7"], "choose from linear, 0, 1, 4, 5, 6, 10"],
    [["--raid-layout", "leftish"], "choose from left-asymmetric"],
    [["--raid-order", "0,1,1"], "name each disk once"],
    [["--raid-level", "6", "--raid-layout", "f2"], "describe no array"],
    [["--passphrase-file", "my secret"], "cannot read the file given as --passphrase-file: no such file"],
    [["--luks-header", "package.json"], "is not a LUKS header"],
  ])("refuses %j", async (flags, why) => {
    const { stderr, status } = await runCli(["ls", ...wordsFor(stack("raid0").members), ...flags]);
    expect([status, stderr.split("\n")]).toEqual([2, [expect.stringContaining(why), ""]]);
  });

  it("refuses a disk that is given twice", async () => {
    const [first] = stack("raid0").members;
    expect((await runCli(["ls", ...wordsFor([first!, first!])])).stderr).toContain("is given twice");
  });
});
