// An image that was flashed over another volume.
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { noise } from "../support/builders/noise.js";
import { expectIntact, recover, sha256 } from "../support/recover.js";
import { diskOf, entryOf, noiseFiles, sampleFiles } from "../support/builders/volumes.js";

const MIB = 2 ** 20;
const [LAST_YEAR, TODAY] = [1_700_000_000, 1_730_000_000];
const owned = noiseFiles("own", 32, 20 * 1024);
const geometry = { blockCount: 8 * 1024, flexSize: 1 };

describe("an image with older dates than the volume under it", () => {
  const files = noiseFiles("image", 32, 30 * 1024);
  const earlier = noiseFiles("own", 32, 100 * 1024);
  const image = buildVolume({ files, geometry: { blockCount: 4096 }, seed: 2, time: LAST_YEAR });

  const table = Buffer.alloc(512);
  table[450] = 0x83;
  table.writeUInt32LE(MIB / 512, 454);
  table.writeUInt32LE(image.bytes.length / 512, 458);
  table.writeUInt16LE(0xaa55, 510);

  it.each([
    ["at the same offset", 0, 2],
    ["in a partition, over inode tables", MIB, 2],
    ["in a partition, over files that it could pass for the content of", MIB, 16],
    ["with no partition table, over inode tables", MIB, 2, false],
    ["with no partition table, over files", MIB, 16, false],
  ])("is the later one %s", async (_, offset, flexSize, hasTable = offset > 0) => {
    const under = buildVolume({ files: earlier, geometry: { ...geometry, flexSize }, seed: 1, time: TODAY });
    const disk = diskOf([0, under.bytes], [offset, image.bytes]);
    if (hasTable) disk.set(table);
    const { volumes, output } = await recover(disk);
    expect(volumes).toMatchObject([
      { lastChanged: TODAY, overwrittenBy: [2] },
      { lastChanged: LAST_YEAR, overwrittenBy: [], parameters: { offset: { value: offset } } },
    ]);
    expectIntact(output, files);
    const hashes = Object.values(earlier).map(sha256);
    const vouchedFor = output.files.filter(({ volume, verdict }) => volume === 1 && verdict === "intact");
    expect(vouchedFor.length).toBeGreaterThan(0);
    for (const line of vouchedFor) expect(hashes, line.path).toContain(line.sha256);
  });

  it("leaves no file intact under its free space, however few lay there", async () => {
    const sizes = { "a.bin": 3 * MIB + 100, "b.bin": 8192, "c.bin": 2 * MIB + 100, "d.bin": 5000 };
    const large = Object.fromEntries(Object.entries(sizes).map(([path, size]) => [path, noise(size, size)]));
    const all = { ...sampleFiles("own"), ...large };
    const under = buildVolume({ files: all, geometry: { ...geometry, flexSize: 16 }, seed: 1, time: TODAY });
    const disk = diskOf([0, under.bytes], [MIB, image.bytes]);
    disk.fill(0, 0, 4096).set(table);
    const { offset, length } = entryOf(under, "b.bin").ranges[0]!;
    expect(disk.subarray(offset, offset + length)).toEqual(Buffer.alloc(8192));

    const { output } = await recover(disk);
    expect(output.line("b.bin").verdict).toBe("suspect");
    expect(output.line("d.bin")).toMatchObject({ verdict: "intact", sha256: sha256(large["d.bin"]!) });
  });
});

describe("a small image flashed over the volume that once grew from it", () => {
  it.each([true, false])("gives the files past its end, with checksums: %s", async (checksums) => {
    const files = sampleFiles("system", 2, 3);
    const grown = buildVolume({ files: owned, geometry, checksums, time: TODAY });
    const image = buildVolume({ files, geometry: { ...geometry, blockCount: 2048 }, checksums, time: LAST_YEAR });
    const { volumes, notices, output } = await recover(diskOf([0, grown.bytes], [0, image.bytes]));

    expect(volumes.at(-1)).toMatchObject({ parameters: { size: { value: 2 * MIB } }, formerSize: 8 * MIB });
    expect(notices).toEqual([expect.stringMatching(/once had 8 MiB and now has 2 MiB/)]);
    expectIntact(output, files);
    const beyond = Object.keys(owned).filter((path) => entryOf(grown, path).inodeAddress >= 2 * MIB);
    expect(beyond.length).toBeGreaterThan(16);
    for (const path of beyond) {
      const lines = output.files.filter((line) => line.sha256 === sha256(owned[path]!));
      expect(lines, path).toMatchObject([{ verdict: "intact" }]);
      // With no checksums to tie them to the image, they are the live files of an earlier volume.
      if (checksums) expect(lines[0]!.deleted, path).toBe(true);
      expect(lines[0]!.path.split("/").at(-1)).toBe(path.split("/").at(-1));
    }
  });
});
