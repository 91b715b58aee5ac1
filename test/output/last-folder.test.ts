import fc from "fast-check";
import { expect, it } from "vitest";
import { LastFolder } from "../../src/output/last-folder.js";

it("follows any series of paths from folder to folder", () => {
  const path = fc.string({ unit: fc.constantFrom("a", "b", "/"), maxLength: 5 });
  fc.assert(
    fc.property(fc.array(path), (paths) => {
      const last = new LastFolder();
      for (const one of paths) {
        const [before, folder] = [last.path, one.slice(0, one.lastIndexOf("/") + 1)];
        expect([last.moveTo(one), last.path]).toEqual([folder !== before, folder]);
      }
    }),
    { seed: 1 },
  );
});
