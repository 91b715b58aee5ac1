import { expect, it } from "vitest";
import { Retrier } from "../../src/image/read-errors.js";
import { Unreadable } from "../../src/image/source.js";

const failure = (fields: object) => (): never => {
  throw Object.assign(new Error("failed"), fields);
};

it
  .runIf(process.platform === "linux")
  .each([{ code: "Unknown system error -117", errno: -117 }, { code: "UNKNOWN", errno: -52 }, { errno: -74 }])(
  "takes %o for a bad sector by its number",
  (fields) => {
    expect(() => new Retrier().run(failure(fields))).toThrow(Unreadable);
  },
);

it.each([
  { code: "EBADF", errno: -9 },
  { code: "Unknown system error -123", errno: -123 },
  { code: "Z_BUF_ERROR", errno: -5 },
  {},
])("leaves %o as it is", (fields) => {
  expect(() => new Retrier().run(failure(fields))).toThrow(/^failed$/);
  expect(() => new Retrier().run(failure(fields))).not.toThrow(Unreadable);
});

it("waits only once for a source that stays busy", () => {
  const retrier = new Retrier();
  const started = performance.now();
  for (let read = 0; read < 100; read++) expect(() => retrier.run(failure({ code: "EAGAIN" }))).toThrow(Unreadable);
  expect(performance.now() - started).toBeLessThan(20_000);
});
