import { expect, it } from "vitest";
import { readListOptions } from "../../src/cli/flags/selection.js";
import { buildVolume } from "../../src/testing/index.js";
import { recover } from "../support/recover.js";
import { inodeOf } from "../support/builders/volumes.js";

const NAMES = ["epoch", "future", "private", "shared", "usual"];

// All else is root's, has mode 644, and was last changed on 2023-11-14.
const volume = buildVolume({ files: Object.fromEntries(NAMES.map((name) => [name, name])), checksums: false });
inodeOf(volume, "epoch").writeUInt32LE(0, 0x10);
inodeOf(volume, "future").writeUInt32LE(Date.UTC(2030, 0, 1) / 1000, 0x10);
inodeOf(volume, "private").writeUInt16LE(0o100600, 0x00);
inodeOf(volume, "private").writeUInt16LE(1000, 0x02);
inodeOf(volume, "shared").writeUInt16LE(50, 0x18);

it.each([
  [{}, NAMES, {}],
  [{ "modified-after": "2030-01-01" }, ["future"], { "time-window": 4 }],
  [{ "modified-after": "@1", "modified-before": "2030-01-01" }, ["private", "shared", "usual"], { "time-window": 2 }],
  [{ "consistent-times": true }, ["epoch", "private", "shared", "usual"], { "consistent-times": 1 }],
  [{ permissions: "600,755" }, ["private"], { permissions: 4 }],
  [{ owner: ["1000", "1001"] }, ["private"], { owner: 4 }],
  [{ owner: "0", group: "50" }, ["shared"], { owner: 1, group: 3 }],
])("with %j, keeps %j and counts the rest", async (flags, kept, rejected) => {
  const { output, result } = await recover(volume.bytes, readListOptions(flags));
  expect(Object.keys(output.texts()).sort()).toEqual(kept);
  expect(result.rejected).toEqual(rejected);
});
