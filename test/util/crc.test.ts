import { existsSync } from "node:fs";
import { join } from "node:path";
import { crc32, crc32c } from "@node-rs/crc32";
import fc from "fast-check";
import { expect, it } from "vitest";
import { plainCrc32, plainCrc32c } from "../../src/util/plain-crc.js";
import { runCli } from "../support/cli.js";
import { scratch, unpack } from "../support/corpus.js";
import { runCliAfter } from "../support/hooks.js";
import { Output } from "../support/recover.js";

it("gives in plain code what the native package gives", () => {
  const previous = fc.option(fc.integer({ min: 0, max: 2 ** 32 - 1 }), { nil: undefined });
  const agrees = fc.property(fc.uint8Array({ maxLength: 300, size: "max" }), previous, (whole, state) => {
    const bytes = whole.subarray(1);
    expect([plainCrc32(bytes, state), plainCrc32c(bytes, state)]).toEqual([crc32(bytes, state), crc32c(bytes, state)]);
  });
  fc.assert(agrees, { seed: 1, numRuns: 500 });
});

it("recovers the same when the native package cannot load", async () => {
  const { image } = unpack("reformatted");
  const [native, plain, refused] = [scratch(), scratch(), join(scratch(), "refused")];
  const breakPackage = `
    const Module = require("node:module");
    const load = Module._load;
    Module._load = (name, ...rest) => {
      if (!name.includes("@node-rs/crc32")) return load(name, ...rest);
      require("node:fs").writeFileSync(${JSON.stringify(refused)}, "");
      throw new Error("Cannot find native binding");
    };`;
  await runCli(["recover", image, "--out", native]);
  const finished = await runCliAfter(breakPackage, ["recover", image, "--out", plain, "--workers", "2"]);
  expect(finished).toMatchObject({ status: 0, stderr: "" });
  expect(existsSync(refused)).toBe(true);
  expect(new Output(plain).lines).toEqual(new Output(native).lines);
});
