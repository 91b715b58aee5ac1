// A layer has addresses of its own, far from 0. Nothing that is worked out about a volume may depend on that.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { diskOf, noiseFiles } from "../support/builders/volumes.js";
import { unpack } from "../support/corpus.js";
import { expectIntact, type Recovery, recover, sourceOf } from "../support/recover.js";
import { recoverStack } from "../support/stacks.js";

const MIB = 2 ** 20;

function recoverAsArray(disk: Buffer) {
  const half = Math.floor(disk.length / 2 / MIB) * MIB;
  const members = [disk.subarray(0, half), disk.subarray(half)].map(sourceOf);
  return recoverStack(members, { raidLevel: "linear", raidOrder: [0, 1], raidOffset: 0 });
}

function resultOf({ volumes, notices, output }: Pick<Recovery, "volumes" | "notices" | "output">) {
  return {
    notices,
    volumes: volumes.map(({ parameters, moved }) => ({ parameters, moved })),
    lines: output.lines
      .map(({ volume, path, verdict, deleted, sha256 }) =>
        [volume, path.replace(/at-\d+/, "at-"), verdict, deleted, sha256].join(" "),
      )
      .sort(),
  };
}

it.each(["aged", "aged-ext3", "aged-reformatted", "zeroed-tables", "zeroed-ext3", "nested", "reiserfs-36"])(
  "the %s disk gives in an array what it gives alone",
  async (name) => {
    const disk = readFileSync(unpack(name).image);
    expect(resultOf(await recoverAsArray(disk))).toEqual(resultOf(await recover(disk)));
  },
);

it("takes an array's volume with two copies of its superblock for no counterfeit card", async () => {
  const files = noiseFiles("twice", 16, 20 * 1024);
  const { bytes } = buildVolume({ files, geometry: { blockCount: 4096 } });
  const superblock = bytes.subarray(1024, 2048);
  const { notices, output } = await recoverAsArray(diskOf([0, bytes], [bytes.length - 4096, superblock]));
  expect(notices).toEqual([]);
  expectIntact(output, files);
});

it("joins a partition whose move stopped part way in an array", async () => {
  const files = noiseFiles("moved", 64, 80 * 1024);
  const { bytes } = buildVolume({ files, geometry: { blockCount: 8192, flexSize: 1 } });
  const disk = diskOf([11 * MIB, Buffer.alloc(MIB)], [3 * MIB, bytes], [MIB, bytes.subarray(0, 5 * MIB)]);
  const inArray = await recoverAsArray(disk);
  expectIntact(inArray.output, files);
  expect(inArray.volumes).toMatchObject([{ layer: 1 }]);
  expect(resultOf(inArray)).toEqual(resultOf(await recover(disk)));
});
