import fc from "fast-check";
import { expect, it } from "vitest";
import { LineBuffer, textOf } from "../../src/output/line-buffer.js";
import { isoTime } from "../../src/output/text.js";

const SEEDED = { seed: 1, numRuns: 300 };

it("writes any string as JSON does", () => {
  const units = fc.array(fc.oneof(fc.nat(0x7f), fc.nat(0xffff))).map((codes) => String.fromCharCode(...codes));
  fc.assert(
    fc.property(fc.option(fc.oneof(fc.string(), units)), (text) => {
      expect(textOf((line) => line.string(text))).toBe(JSON.stringify(text));
    }),
    SEEDED,
  );
});

it("writes any number as JSON does", () => {
  const edges = fc.constantFrom(0, 9, 10, 1e9 - 1, 1e9, 2 ** 31, 2 ** 32, 9e15 - 1, 2 ** 53 - 1, 2 ** 64, null);
  fc.assert(
    fc.property(fc.oneof(edges, fc.maxSafeInteger(), fc.nat(), fc.double()), (value) => {
      expect(textOf((line) => line.number(value))).toBe(JSON.stringify(value));
    }),
    SEEDED,
  );
});

it("writes every time that an inode can hold", () => {
  const times = fc.record({ seconds: fc.integer({ min: -(2 ** 31), max: 2 ** 34 }), nanoseconds: fc.nat(999_999_999) });
  fc.assert(
    fc.property(times, (time) => {
      const text = JSON.parse(textOf((line) => line.time(time)));
      expect(text).toBe(isoTime(time));
      expect(Math.floor(Date.parse(text) / 1000)).toBe(time.seconds);
    }),
    SEEDED,
  );
});

it("grows for a line that is longer than it", () => {
  const buffer = new LineBuffer();
  const long = "é".repeat(500_000);
  buffer.add("first");
  expect(buffer.add((line) => line.string(long).ascii("x".repeat(2_000_000)))).toBe(true);
  expect(buffer.take().toString()).toBe(`first\n"${long}"${"x".repeat(2_000_000)}\n`);
});
