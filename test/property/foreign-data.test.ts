import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { noise } from "../support/builders/noise.js";
import { recover } from "../support/recover.js";

const SIZE = 2 ** 20;
const LETTERS = Buffer.from("etaoin shrdlu.\n0");

const text = (seed: number) => noise(seed, SIZE).map((byte) => LETTERS[byte % LETTERS.length]!);

/** With the extent header's magic number every few hundred bytes. */
function baited(seed: number): Buffer {
  const bytes = noise(seed, SIZE);
  for (let at = 40; at < SIZE - 2; at += 211) bytes.writeUInt16LE(0xf30a, at);
  return bytes;
}

const KINDS: Record<string, (seed: number) => Uint8Array> = {
  random: (seed) => noise(seed, 4 * SIZE),
  text,
  "UTF-16": (seed) => Buffer.from(Buffer.from(text(seed)).toString(), "utf16le"),
  compressed: (seed) => gzipSync(text(seed), { level: 1 }),
  baited,
  // Like a program or a database, which come much nearer to an inode than noise does.
  "mostly zero": (seed) => noise(seed, SIZE).map((byte, at, all) => (all[at + 1]! < 16 ? byte : 0)),
};

it.each(Object.entries(KINDS))("finds no volume and no file in %s data", async (_, make) => {
  const property = fc.asyncProperty(
    fc.nat(),
    fc.constantFrom("auto" as const, "content" as const),
    async (seed, mode) => {
      const { volumes, output } = await recover(make(seed), { mode });
      expect([volumes.length, output.lines.length]).toEqual([0, 0]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 6, endOnFailure: true });
});
