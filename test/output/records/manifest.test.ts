import { expect, it } from "vitest";
import { unpack } from "../../support/corpus.js";
import { readLines, recover } from "../../support/recover.js";

// Other programs read manifests. Add lines and fields to the fixture freely, but a changed one needs a new format.
it("still gives every field of format 1 the same value", async () => {
  const fixture = readLines(new URL("../../fixtures/manifest-1.jsonl", import.meta.url));
  const { output } = await recover(unpack("features").image);
  expect(fixture.length).toBeGreaterThan(5);
  for (const line of fixture) expect(output.line(line.path)).toMatchObject(line);
});
