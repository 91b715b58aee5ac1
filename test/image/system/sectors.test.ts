import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { type DeviceRead, inWholeSectors, sectorSizeOf, sizeOf } from "../../../src/image/system/sectors.js";
import { PROJECT, run, runCli } from "../../support/cli.js";
import { scratch, unpack } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { Output } from "../../support/recover.js";

const fail = (code: string): never => {
  throw Object.assign(new Error(code), { code });
};

/** A device that gives only whole sectors, and `atEnd` for any read that goes past its end. */
function device(
  size: number,
  sectorSize: number,
  atEnd: string | null,
  bad = { start: 0, end: 0 },
  bytes?: Buffer,
): DeviceRead {
  return (into, position) => {
    if ([position, into.length, into.byteOffset].some((value) => value % sectorSize !== 0)) fail("EINVAL");
    if (position + into.length > size) return atEnd === null ? 0 : fail(atEnd);
    if (position < bad.end && position + into.length > bad.start) fail("EIO");
    bytes?.copy(into, 0, position);
    return into.length;
  };
}

function measure(read: DeviceRead): number {
  const sectorSize = sectorSizeOf(read);
  return sizeOf(inWholeSectors(read, sectorSize), sectorSize);
}

describe("a raw device", () => {
  const kinds = fc.record({
    sectorSize: fc.constantFrom(512, 2048, 4096),
    atEnd: fc.constantFrom(null, "EIO", "EINVAL", "UNKNOWN"),
  });

  it("is measured, whatever it answers past its end, and through a dead zone", () => {
    const share = fc.double({ min: 0, max: 0.45, noNaN: true });
    fc.assert(
      fc.property(
        kinds,
        fc.integer({ min: 8, max: 2 ** 34 }),
        share,
        share,
        ({ sectorSize, atEnd }, sectors, from, length) => {
          const size = sectors * sectorSize;
          expect(
            measure(device(size, sectorSize, atEnd, { start: from * size, end: (from + 0.7 * length) * size })),
          ).toBe(size);
        },
      ),
    );
  });

  it("has no size if none of it can be read", () => {
    expect(measure(() => fail("EIO"))).toBe(0);
  });

  it("gives any bytes", () => {
    const bytes = noise(1, 3 * 2 ** 20);
    fc.assert(
      fc.property(kinds, fc.nat(bytes.length - 1), fc.nat(bytes.length), ({ sectorSize, atEnd }, start, length) => {
        const read = inWholeSectors(device(bytes.length, sectorSize, atEnd, undefined, bytes), sectorSize);
        const into = Buffer.alloc(Math.min(length, bytes.length - start));
        for (let done = 0; done < into.length;) done += read(into.subarray(done), start + done) || fail("no progress");
        expect(into.equals(bytes.subarray(start, start + into.length))).toBe(true);
      }),
    );
  });
});

it("recovers from a /dev/rdisk that keeps the rules of macOS", async () => {
  const { image } = unpack("reformatted");
  const folder = scratch();
  writeFileSync(
    join(folder, "mac.cjs"),
    `const fs = require("node:fs");
    const { openSync, readSync, fstatSync } = fs;
    const [raw, { size }] = [new Set(), fs.statSync(${JSON.stringify(image)})];
    const fail = (code) => { throw Object.assign(new Error(code), { code }); };
    require("node:module").createRequire(${JSON.stringify(PROJECT)})("@node-rs/crc32");
    Object.defineProperty(process, "platform", { value: "darwin" });
    fs.openSync = (path, ...rest) => {
      const fd = openSync(String(path) === "/dev/rdisk4" ? ${JSON.stringify(image)} : path, ...rest);
      raw[String(path) === "/dev/rdisk4" ? "add" : "delete"](fd);
      return fd;
    };
    fs.fstatSync = (fd, ...rest) => (raw.has(fd) ? fs.statSync("/dev/null") : fstatSync(fd, ...rest));
    fs.readSync = (fd, into, offset, length, position) => {
      if (raw.has(fd) && (length % 4096 || position % 4096)) fail("EINVAL");
      if (raw.has(fd) && position + length > size) fail("EIO");
      return readSync(fd, into, offset, length, position);
    };
    require("node:module").syncBuiltinESMExports();`,
  );
  const [mac, linux] = [join(folder, "mac"), join(folder, "linux")];
  const { status, stderr } = await run(process.execPath, [
    "--require",
    join(folder, "mac.cjs"),
    `${PROJECT}bin/ext4carve.js`,
    "recover",
    "/dev/rdisk4",
    "--out",
    mac,
    "--workers",
    "2",
  ]);
  expect([status, stderr]).toEqual([0, expect.stringContaining(`cannot tell whether --out ${mac} is on /dev/rdisk4`)]);
  await runCli(["recover", image, "--out", linux]);
  expect(new Output(mac).files).toHaveLength(187);
  expect(new Output(mac).lines).toEqual(new Output(linux).lines);
});
