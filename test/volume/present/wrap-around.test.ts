import { expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { expectIntact, recover } from "../../support/recover.js";
import { entryOf, noiseFiles } from "../../support/builders/volumes.js";

const MIB = 2 ** 20;
const [REAL, CLAIMED] = [4 * MIB, 16 * MIB];

it("reads a counterfeit card from offset 0, and doubts the files that share their real bytes", async () => {
  const files = noiseFiles("card", 56, 80 * 1024);
  const volume = buildVolume({ files, geometry: { blockCount: CLAIMED / 1024, inodesPerGroup: 16 } });
  const paths = Object.keys(files);
  const rangesOf = (path: string) => entryOf(volume, path).ranges;

  // The content wraps round as it is written. The first structures and the folders go last, as at an unmount.
  const card = Buffer.from(volume.bytes.subarray(0, REAL));
  const folders = [volume.root, ...volume.entries.filter(({ type }) => type === "directory")];
  const content = paths.flatMap(rangesOf).sort((a, b) => a.offset - b.offset);
  const head = { offset: 0, length: content[0]!.offset };
  for (const { offset, length } of [...content, ...folders.flatMap(({ ranges }) => ranges), head])
    for (let at = offset; at < offset + length; at += 1024) card.set(volume.bytes.subarray(at, at + 1024), at % REAL);
  const disk = Buffer.alloc(CLAIMED, card);

  const { volumes, notices, output } = await recover(disk);
  expect(volumes).toMatchObject([{ parameters: { offset: { value: 0 } }, moved: null }]);
  expect(notices).toEqual([expect.stringMatching(/claims 16 MiB but repeats itself every 4 MiB/)]);
  const isWrong = (path: string) =>
    !Buffer.concat(rangesOf(path).map(({ offset, length }) => disk.subarray(offset, offset + length))).equals(
      files[path]!,
    );
  const wrong = paths.filter(isWrong);
  expect(wrong.length).toBeGreaterThan(3);
  for (const path of wrong) {
    const line = output.lines.find(({ inode }) => inode === entryOf(volume, path).inode)!;
    expect(line.verdict, path).not.toBe("intact");
    expect(
      line.reasons.map(({ code }) => code),
      path,
    ).toContain("addresses-wrap");
  }
  const spared = "card-3/file-3.bin";
  expectIntact(output, { [spared]: files[spared]! });
});
