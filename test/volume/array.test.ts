// Arrays that Linux wrote, with their superblocks gone or wrong.
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratch } from "../support/corpus.js";
import { countHonest, expectVolumes, intactFiles, recoverStack, stack } from "../support/stacks.js";

const MD_MAGIC = Buffer.from("fc4e2ba9", "hex");

function wipeSuperblock(path: string): void {
  const bytes = readFileSync(path);
  for (let at = bytes.indexOf(MD_MAGIC); at >= 0; at = bytes.indexOf(MD_MAGIC, at + 1))
    if (at % 4096 === 0) bytes.fill(0, at, at + 4096);
  writeFileSync(path, bytes);
}

function lost(name: string) {
  const made = stack(name);
  made.members.forEach(wipeSuperblock);
  return made;
}

const shuffled = <Item>(items: Item[]) => [...items.slice(1).reverse(), items[0]!];

describe("an array with no superblocks", () => {
  it.each([
    ["raid0", 0, null, 64],
    ["raid0-1.1", 0, null, 32],
    ["raid4", 4, null, 32],
    ["raid5", 5, "left-symmetric", 64],
    ["raid5-la", 5, "left-asymmetric", 32],
    ["raid5-ra", 5, "right-asymmetric", 16],
    ["raid5-rs", 5, "right-symmetric", 16],
    ["raid5-8", 5, "left-symmetric", 32],
    ["raid5-0.90", 5, "left-symmetric", 64],
    ["raid6", 6, "left-symmetric", 64],
  ])("%s is worked out as mdadm made it", async (name, level, layout, kibibytes) => {
    const { layers: stated } = await recoverStack(stack(name).members);
    const { members, truth } = lost(name);
    const { output, volumes, layers } = await recoverStack(shuffled(members));
    expect(layers[0]!.array).toMatchObject({
      source: "inferred",
      level,
      layout,
      chunkSize: kibibytes * 1024,
      rivals: 0,
      members: stated[0]!.array!.members,
    });
    expectVolumes(output, volumes, truth.volumes);
  });

  it.each(
    ["raid5", "raid5-la", "raid5-ra", "raid5-rs", "raid5-8"].flatMap((name) =>
      [0, 1, 2].map((role) => [name, role] as const),
    ),
  )("%s is worked out without role %i", async (name, role) => {
    const { members, truth } = lost(name);
    const { output, volumes, layers } = await recoverStack(shuffled(members.toSpliced(role, 1)));
    expect(layers[0]!.array!.members.map((member) => member.name)).toEqual(
      members.map((path, one) => (one === role ? null : basename(path))),
    );
    expectVolumes(output, volumes, truth.volumes);
  });

  it("gives what is left of a RAID 0 that lacks a member", async () => {
    const { members, truth } = lost("raid0");
    const { output, layers } = await recoverStack([members[1]!, members[0]!]);
    expect(layers[0]!.array!.members.map(({ state }) => state)).toEqual(["fresh", "fresh", "missing"]);
    expect(countHonest(output, truth.volumes[0]!.files)).toBeGreaterThan(20);
  });

  it("is found in the partitions of a NAS, with LVM on it", async () => {
    const { members, truth } = lost("raid5-partitions");
    const { output, volumes } = await recoverStack(shuffled(members));
    const data = volumes.find(({ logicalVolume }) => logicalVolume === "vg/data")!;
    expect(intactFiles(output, data.number)).toEqual(truth.volumes.find(({ name }) => name === "data")!.files);
  });

  it("is worked out although a copy of one member has a gap, which parity then fills", async () => {
    const { members, truth } = lost("raid5");
    const [mapfile, MIB] = [join(scratch(), "map"), 2 ** 20];
    writeFileSync(members[0]!, readFileSync(members[0]!).fill(0, 1.5 * MIB, 4 * MIB));
    writeFileSync(mapfile, `0 ${1.5 * MIB} +\n${1.5 * MIB} ${2.5 * MIB} -\n${4 * MIB} ${2 * MIB} +\n`);
    const { output, volumes } = await recoverStack(members, { mapfile });
    expectVolumes(output, volumes, truth.volumes);
  });

  it("takes in a member that alone has lost its superblock", async () => {
    const { members, truth } = stack("raid0");
    wipeSuperblock(members[1]!);
    const { output, volumes } = await recoverStack(members);
    expectVolumes(output, volumes, truth.volumes);
  });

  it("trusts only the rows whose parity holds, if a member is stale", async () => {
    const { members, truth } = lost("raid5-stale");
    const { output, notices } = await recoverStack(members);
    expect(notices.join()).toMatch(/may be stale|no geometry explains/);
    countHonest(output, truth.volumes[0]!.files);
    expect(intactFiles((await recoverStack(members.toSpliced(1, 1))).output)).toEqual(truth.volumes[0]!.files);
  });

  it("vouches for nothing wrong in a level that is not worked out", async () => {
    const { members, truth } = lost("raid10-f2");
    countHonest((await recoverStack(shuffled(members))).output, truth.volumes[0]!.files);
  });

  it("is read by the flags alone", async () => {
    const { members, truth } = lost("raid10-f2");
    const raidOrder = [0, 3, 2, 1];
    const options = { raidLevel: 10, raidLayout: "f2", raidChunk: 32768, raidOffset: 2 ** 20, raidOrder } as const;
    const { output, volumes } = await recoverStack(
      raidOrder.map((role) => members[role]!),
      options,
    );
    expectVolumes(output, volumes, truth.volumes);
  });
});

describe("a geometry that is stated", () => {
  it("gives way when mdadm --create was run in the wrong order", async () => {
    const { members } = stack("raid5-recreated");
    const { layers, notices } = await recoverStack(members);
    expect(layers[0]!.array).toMatchObject({
      source: "inferred",
      chunkSize: 65536,
      members: members.map((path) => ({ name: basename(path) })),
    });
    expect(notices[0]).toContain("does not fit its files");
  });

  it("by the user stands, but wrong flags leave no file intact", async () => {
    const { output, layers } = await recoverStack(stack("raid5-8").members, { raidOrder: [0, 1, 2, 3, 4, 5, 7, 6] });
    expect(layers[0]!.array!.source).toBe("user");
    expect(intactFiles(output)).toEqual({});
  });
});
