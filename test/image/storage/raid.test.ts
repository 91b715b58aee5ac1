// mdadm, LVM and Linux 6.1 wrote these disks. See ../fixtures/raid.sh.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { parseMdMember } from "../../../src/format/storage/md.js";
import { openImage } from "../../../src/image/open.js";
import { Place } from "../../../src/image/storage/place.js";
import { sourceOf } from "../../support/recover.js";
import { layoutOfSource } from "../../support/stacks.js";

const unpack = (name: string): Buffer =>
  gunzipSync(readFileSync(new URL(`../../fixtures/raid/${name}.gz`, import.meta.url)));

describe("members of md arrays", () => {
  it.each(["0.90", "1.0", "1.1", "1.2", "near"])("finds the data of mirror-%s", (kind) => {
    const bytes = unpack(`mirror-${kind}`);
    const member = parseMdMember(new Place(sourceOf(bytes), "", 0, bytes.length));
    expect(member).toMatchObject({ isWhole: true, dataOffset: bytes.indexOf("start of the array"), unwritten: [] });
    expect(layoutOfSource(sourceOf(bytes))).toMatchObject({ scrambled: [], notices: [] });
  });

  it.each([
    ...["0.90", "1.0", "1.1", "1.2"].map((version) => [`raid5-${version}`, "RAID 5"]),
    ["raid0", "RAID 0"],

    ["linear", "linear"],
  ])("names %s", (name, kind) => {
    const bytes = unpack(name);
    expect(layoutOfSource(sourceOf(bytes))).toMatchObject({
      scrambled: [{ start: bytes.indexOf("start of the array") }],
      notices: [expect.stringContaining(kind)],
    });
  });

  it("reads one member of a RAID 10 that has a copy of everything", () => {
    const { image } = openImage(sourceOf(unpack("raid10-far")));
    expect(image.bytes(image.main.start, 18).toString()).toBe("start of the array");
    expect(image.missingIn(image.main.start, image.main.end)).toEqual([]);
  });

  // The sectors are as mdadm --examine and --examine-badblocks give them.
  it.each([
    ["spare-0.90", 0, 2 * 8128],
    ["spare-1.2", 2048, 2048 + 14336],
    ["rebuilding", 2048 + 4096, 2048 + 14336],
    ["bad-blocks", 6000, 6000 + 16],
  ])("doubts what %s never received", (name, start, end) => {
    expect(layoutOfSource(sourceOf(unpack(name)))).toMatchObject({
      scrambled: [{ start: start * 512, end: end * 512 }],
      notices: [expect.stringContaining("lacks some of the array's data")],
    });
  });
});

describe("cached and mirrored logical volumes", () => {
  const bytes = unpack("lvm");
  const { image } = openImage(sourceOf(bytes));

  it.each([
    ["writethrough", false],
    ["writeback", true],
  ])("joins the two segments under a %s cache", (mode, isDoubted) => {
    const { start, end } = image.regions.find((region) => image.logicalVolumeAt(region.start) === `vg/${mode}`)!;
    expect(end - start).toBe(4 * 2 ** 20);
    expect(image.bytes(start, 512).toString()).toContain(`start of ${mode}`);
    expect([start, end - 1].map((at) => image.isDoubted(at, at + 1))).toEqual([isDoubted, isDoubted]);
  });

  it("says why a cache that writes back is doubted", () => {
    expect(image.storage.notices).toEqual([expect.stringMatching(/vg\/writeback.*in the cache alone/)]);
  });

  it("follows the leg that stayed in a mirror", () => {
    expect(image.logicalVolumeAt(bytes.indexOf("start of split"))).toBe("vg/split");
  });
});
