// Arrays that Linux wrote, after members were lost, went stale or got bad sectors.
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import type { ByteSource } from "../../../src/index.js";
import { scratch } from "../../support/corpus.js";
import { sha256 } from "../../support/recover.js";
import { countHonest, expectVolumes, intactFiles, recoverStack, stack } from "../../support/stacks.js";

const MIB = 2 ** 20;
const without = (members: string[], ...roles: number[]) => members.filter((_, role) => !roles.includes(role));
const pairsOf = (count: number) => [...Array(count).keys()].flatMap((a) => [...Array(a).keys()].map((b) => [b, a]));

function failing(path: string, start: number, end: number): ByteSource {
  const bytes = readFileSync(path);
  return {
    size: bytes.length,
    read(into, at) {
      if (at < end && at + into.length > start) throw Object.assign(new Error("bad sector"), { code: "EIO" });
      into.set(bytes.subarray(at, at + into.length));
    },
  };
}

describe("a degraded array", () => {
  it.each([
    ...["raid4", "raid5", "raid5-ra", "raid5-0.90", "raid10-n2", "raid10-f2", "raid10-o2"].flatMap((name) =>
      [0, 2].map((role) => [name, [role]] as const),
    ),
    ...pairsOf(5).map((roles) => ["raid6", roles] as const),
    ...["raid6-ra", "raid6-ls6"].flatMap((name) =>
      [
        [0, 1],
        [1, 3],
        [2, 4],
      ].map((roles) => [name, roles] as const),
    ),
  ])("%s is whole without roles %j", async (name, roles) => {
    const { members, truth } = stack(name);
    const { output, image, notices } = await recoverStack(without(members, ...roles));
    expect(sha256(image)).toBe(truth.device!.sha256);
    expect(intactFiles(output)).toEqual(truth.volumes[0]!.files);
    expect(notices).toEqual([expect.stringContaining(`(role ${roles.join(", ")}). The others make up for that`)]);
  });

  it.each([
    ["raid0", [2], 20],
    ["raid5", [2, 3], 20],
    ["linear", [2], 0],
  ])("%s gives what is left without roles %j, and vouches for no more", async (name, roles, least) => {
    const { members, truth } = stack(name);
    const { output } = await recoverStack(without(members, ...roles));
    expect(countHonest(output, truth.volumes[0]!.files)).toBeGreaterThan(least);
    expect(output.lines.some(({ verdict }) => verdict === "damaged")).toBe(true);
  });

  it("doubts what is rebuilt from parity after a power cut", async () => {
    const { members, truth } = stack("raid5");
    // resync_offset, in each superblock.
    for (const path of members) writeFileSync(path, readFileSync(path).fill(0, 4096 + 208, 4096 + 216));
    expect(intactFiles((await recoverStack(members)).output)).toEqual(truth.volumes[0]!.files);
    const { output } = await recoverStack(members.slice(1));
    for (const line of output.files)
      expect(line.verdict).toBe(
        (line.runs as { rebuilt?: true }[]).some(({ rebuilt }) => rebuilt) ? "suspect" : "intact",
      );
    expect(new Set(output.files.map(({ verdict }) => verdict)).size).toBe(2);
  });
});

describe("stale members", () => {
  it.each([
    ["raid5-stale", 1],
    ["raid1-stale", 0],
  ])("are named in %s", async (name, role) => {
    const { members } = stack(name);
    const { notices, layers } = await recoverStack(members);
    expect(notices).toEqual([expect.stringContaining(`went on without ${basename(members[role]!)}.`)]);
    expect(layers[0]!.array!.members.map(({ state }) => state)).toEqual(
      members.map((_, one) => (one === role ? "stale" : "fresh")),
    );
  });

  it("stand in where nothing else is left, and those files are suspect", async () => {
    const { members, truth } = stack("raid5-stale");
    const { output } = await recoverStack(without(members, 2));
    expect(countHonest(output, truth.volumes[0]!.files)).toBeGreaterThan(0);
    const right = output.files.filter(({ path, sha256 }) => truth.volumes[0]!.files[path] === sha256);
    expect(right.filter(({ verdict }) => verdict === "suspect").length).toBeGreaterThan(20);
  });
});

describe("bad sectors", () => {
  it.each(["raid5", "raid6", "raid1", "raid10-f2"])(
    "on two members of %s are made up for where they do not meet",
    async (name) => {
      const { members, truth } = stack(name);
      const { output, volumes, notices } = await recoverStack([
        failing(members[0]!, MIB, 1.5 * MIB),
        failing(members[1]!, 1.5 * MIB, 3 * MIB),
        ...members.slice(2),
      ]);
      expectVolumes(output, volumes, truth.volumes);
      expect(notices[0]).toContain("could not be read");
    },
  );

  it("cost the files in the rows where they meet", async () => {
    const { members, truth } = stack("raid5");
    const { output: whole } = await recoverStack(members);
    const victim = whole.files.find(({ size }) => size! > 300_000)!;
    const { address } = (victim.runs as { address: number }[])[1]!;
    const { output } = await recoverStack(members.map((path) => failing(path, address, address + 4096)));
    expect(output.reasons(victim.path)).toContain("unreadable");
    expect(countHonest(output, truth.volumes[0]!.files)).toBeGreaterThanOrEqual(whole.files.length - 3);
  });

  it("are known from each member's mapfile", async () => {
    const { members, truth } = stack("raid5");
    const mapfile = [1, 2].map((gap, role) => {
      writeFileSync(members[role]!, readFileSync(members[role]!).fill(0, gap * MIB, (gap + 1) * MIB));
      const path = join(scratch(), "map");
      writeFileSync(path, `0 ${gap * MIB} +\n${gap * MIB} ${MIB} -\n${(gap + 1) * MIB} ${(5 - gap) * MIB} +\n`);
      return path;
    });
    expect(sha256((await recoverStack(members, { mapfile })).image)).toBe(truth.device!.sha256);
  });
});

describe("the manifest", () => {
  it.each(["raid5", "raid10-o2", "lvm-striped", "lvm-span"])(
    "says on which member each run of %s lies",
    async (name) => {
      const given = stack(name).members.reverse();
      const disks = given.map((path) => readFileSync(path));
      const { output } = await recoverStack(given);
      for (const line of output.files) {
        const runs = line.runs as { member: number; address: number; length: number }[];
        const bytes = Buffer.concat(
          runs.map(({ member, address, length }) => disks[member]!.subarray(address, address + length)),
        );
        expect(sha256(bytes.subarray(0, line.size!))).toBe(line.sha256);
        expect(disks[line.foundOn as number]!.readUInt32LE((line.foundAt as number) + 4)).toBe(line.size);
      }
      expect(output.files.length).toBeGreaterThan(100);
    },
  );
});

it.each(["raid5-partitions", "lvm-striped", "lvm-thin"])("a quick scan finds all of %s", async (name) => {
  const { members, truth } = stack(name);
  const { output, volumes } = await recoverStack(members, {}, { quick: true });
  expectVolumes(output, volumes, truth.volumes);
});

it("marks the files of a thin volume as damaged where its tree is", async () => {
  const { members, truth } = stack("lvm-thin");
  const bytes = readFileSync(members[0]!);
  // The leaves that map more than 100 chunks of 8 bytes each.
  const isFullLeaf = (at: number) =>
    bytes.readUInt32LE(at + 4) === 2 &&
    bytes.readUInt32LE(at + 20) === 252 &&
    bytes.readUInt32LE(at + 16) > 100 &&
    bytes.readUInt32LE(at + 32) > 0;
  for (let at = 0; at < bytes.length; at += 4096) if (isFullLeaf(at)) bytes[at + 100]! ^= 1;
  writeFileSync(members[0]!, bytes);
  const { output } = await recoverStack(members);
  countHonest(output, Object.fromEntries(truth.volumes.flatMap(({ files }) => Object.values(files)).entries()));
  expect(output.lines.some(({ reasons }) => reasons.some(({ code }) => code === "unreadable"))).toBe(true);
});

it("scans the layers that an index of format 1 knew nothing of", async () => {
  const { members, truth } = stack("lvm-thin");
  const index = fileURLToPath(new URL("../../fixtures/index-1-thin-pool.bin", import.meta.url));
  const { output, volumes } = await recoverStack(members, {}, { index });
  expectVolumes(output, volumes, truth.volumes);
});
