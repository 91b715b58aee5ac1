import { describe, expect, it } from "vitest";
import type { Geometry } from "../../../src/format/ext/geometry.js";
import { buildVolume } from "../../../src/testing/index.js";
import { recover } from "../../support/recover.js";
import { bytesAt, sampleFiles } from "../../support/builders/volumes.js";

const FILES = sampleFiles("described");
const BLOCK = 1024;
const ODD = { blockCount: 9 * 1304 + 501, blocksPerGroup: 1304, inodesPerGroup: 40 };

/** Zeroes the superblock of each group, and leaves the descriptors behind it. */
function withoutSuperblocks(geometry: Partial<Geometry>, checksums: boolean) {
  const volume = buildVolume({ files: FILES, checksums, geometry: { ...ODD, ...geometry } });
  for (let block = 1; block < ODD.blockCount; block += ODD.blocksPerGroup) {
    const bytes = bytesAt(volume, block * BLOCK, BLOCK);
    if (bytes.readUInt16LE(0x38) === 0xef53) bytes.fill(0);
  }
  return volume;
}

describe.each([true, false])("descriptors with no superblock, with checksums: %s", (checksums) => {
  it.each<Partial<Geometry>>([
    { descriptorSize: 32, flexSize: 1 },
    { descriptorSize: 64, flexSize: 4 },
    { descriptorSize: 128, flexSize: 2 },
    { descriptorSize: 128, flexSize: 2, firstMetaGroup: 0, reservedDescriptorBlocks: 0 },
  ])("give the layout %j", async (geometry) => {
    const { volumes, output } = await recover(withoutSuperblocks(geometry, checksums).bytes);
    const measured = (value: unknown) => ({ value, source: "structures" });
    expect(output.texts()).toEqual(FILES);
    expect(volumes).toMatchObject([
      {
        superblock: null,
        parameters: {
          size: measured(ODD.blockCount * BLOCK),
          blocksPerGroup: measured(ODD.blocksPerGroup),
          inodesPerGroup: measured(ODD.inodesPerGroup),
          flexSize: measured(geometry.flexSize),
          is64Bit: measured(geometry.descriptorSize! > 32),
        },
      },
    ]);
  });

  it("are not believed when they are another volume's", async () => {
    const volume = withoutSuperblocks({ flexSize: 1 }, checksums);
    const other = buildVolume({ files: {}, seed: 2, geometry: { flexSize: 4 } });
    volume.bytes.set(bytesAt(other, 2 * BLOCK, BLOCK), 2 * BLOCK);
    expect((await recover(volume.bytes)).output.texts()).toEqual(FILES);
  });
});
