import { expect, it } from "vitest";
import { Tally } from "../../../src/output/records/summary.js";
import { madeUp } from "../../support/tar.js";

it.each([
  ["symlink", null, { unwritten: 1, incomplete: 0 }],
  ["symlink", "volume-1/link", { unwritten: 0, incomplete: 1 }],
  ["fifo", null, { unwritten: 0, incomplete: 1 }],
] as const)("counts a %s that met an error, with the output %s", (type, output, counts) => {
  const tally = new Tally();
  tally.add(madeUp("link", { type }), { output, sha256: null, errors: ["refused"] });
  expect(tally.volumes).toMatchObject([counts]);
});
