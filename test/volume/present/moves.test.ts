// A partition that was moved over a part of itself.
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { expectIntact, recover } from "../../support/recover.js";
import { diskOf, noiseFiles } from "../../support/builders/volumes.js";

const MIB = 2 ** 20;
const SIZE = 8 * MIB;
const [LOW, HIGH] = [MIB, 3 * MIB];
const files = noiseFiles("moved", 64, 80 * 1024);

describe.each([true, false])("with checksums: %s", (checksums) => {
  const { bytes } = buildVolume({ files, checksums, geometry: { blockCount: SIZE / 1024, flexSize: 1 } });

  /** A move to the left copies from the start, and one to the right from the end. */
  function moved(from: number, to: number, copied: number): Buffer {
    const start = to < from ? 0 : SIZE - copied;
    return diskOf([HIGH + SIZE, Buffer.alloc(MIB)], [from, bytes], [to + start, bytes.subarray(start, start + copied)]);
  }

  // Either way, both offsets then hold the positions from 3 to 5 MiB, and any of those is a right seam.
  it.each([
    ["left", HIGH, LOW],
    ["right", LOW, HIGH],
  ])("a move to the %s that stopped part way is read as one volume", async (_, from, to) => {
    const { volumes, notices, output } = await recover(moved(from, to, 5 * MIB));
    expect(volumes).toMatchObject([{ parameters: { offset: { value: LOW } }, moved: { otherOffset: HIGH } }]);
    expect(volumes[0]!.moved!.seam).toBeGreaterThanOrEqual(3 * MIB);
    expect(volumes[0]!.moved!.seam).toBeLessThanOrEqual(5 * MIB);
    expect(notices).toEqual([expect.stringMatching(`two offsets.* from byte ${LOW} .* from byte ${HIGH}.*e2fsck`)]);
    expectIntact(output, files);
    expect(output.files).toHaveLength(64);
  });

  it.each([
    ["left", HIGH, LOW],
    ["right", LOW, HIGH],
  ])("a finished move to the %s leaves one volume, at the new place", async (_, from, to) => {
    const { volumes, notices, output } = await recover(moved(from, to, SIZE));
    expect(volumes).toMatchObject([
      { parameters: { offset: { value: to } }, moved: { otherOffset: from, seam: null } },
    ]);
    expect(notices).toEqual([expect.stringContaining(`moved here from byte ${from}`)]);
    expectIntact(output, files);
    expect(output.files).toHaveLength(64);
  });
});
