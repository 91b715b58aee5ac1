import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { Ext4carveError } from "../../../src/util/errors.js";
import { expectPartOfDisk, expectSameDisk, tryRead, withDisk } from "../../support/containers.js";
import { noise } from "../../support/builders/noise.js";

const root = mkdtempSync(join(tmpdir(), "evidence-"));
const raw = noise(1, 8192);
afterAll(() => rmSync(root, { recursive: true }));

function save(name: string, bytes: Buffer | string): string {
  writeFileSync(join(root, name), bytes, "latin1");
  return join(root, name);
}

/** An E01 of two chunks. `change` can alter each of its numbers before the checksums are made. */
function build(errors: number[] = [], change = (value: number): number => value): Buffer {
  const sealed = (length: number, words: number[], type = ""): Buffer => {
    const bytes = Buffer.alloc(length);
    words.forEach((word, index) => bytes.writeUInt32LE(change(word), index * 4));
    bytes.write(type);
    return Buffer.concat([bytes, deflateSync(bytes).subarray(-4).reverse()]);
  };
  let file = Buffer.from("EVF\t\r\n\xff\0\x01\x01\0\0\0", "latin1");
  const section = (type: string, ...parts: Buffer[]): number => {
    const [start, body] = [file.length + 76, Buffer.concat(parts)];
    file = Buffer.concat([file, sealed(72, [0, 0, 0, 0, start + body.length, 0, 76 + body.length], type), body]);
    return start;
  };
  const chunks = [deflateSync(raw.subarray(0, 4096)), deflateSync(raw.subarray(4096))];
  section("volume", sealed(1048, [1, 2, 8, 512, 16, 0]));
  const base = section("sectors", ...chunks);
  section("table", sealed(20, [2, 0, base, 0]), sealed(8, [2 ** 31, 2 ** 31 + chunks[0]!.length]));
  section("error2", sealed(516, [errors.length / 2]), sealed(errors.length * 4, errors));
  section("done");
  return file;
}

test("sectors that failed during acquisition are missing", () => {
  expectSameDisk(save("plain", build()), raw);
  expect(expectPartOfDisk(save("failed", build([9, 2])), raw)).toMatchObject({ lost: 4096, listed: 1024 });
});

test("any number in an E01's headers gives a disk or a message", () => {
  for (let target = 0; target < 50; target++) {
    for (const value of [0, 13, 2 ** 16, 2 ** 32 - 1]) {
      let index = 0;
      const path = save(
        "mutated",
        build([9, 2], (old) => (index++ === target ? value : old)),
      );
      try {
        withDisk(path, (disk) => [
          disk.missing?.(),
          disk.nextData?.(0),
          tryRead(disk, 0, 4096),
          tryRead(disk, disk.size - 1, 1),
        ]);
      } catch (error) {
        expect(error).toBeInstanceOf(Ext4carveError);
      }
    }
  }
});

test("segments go on from E99 to EAA, in either case", () => {
  const numbered = (number: number, bytes: Buffer): Buffer => bytes.fill(number, 9, 10);
  const path = save("long.E99", numbered(99, build().subarray(0, 13)));
  save("long.eaa", numbered(100, build()));
  expect(withDisk(path, (disk) => tryRead(disk, 0, raw.length))).toEqual(raw);
});

test.each(["EVF2\r\n\x81\0", "LVF\t\r\n\xff\0"])("%j is refused with the next step", (signature) => {
  expect(() => withDisk(save("refused", signature), () => null)).toThrow("ewfexport");
});

test("an image that FTK Imager encrypted is refused with the next step", () => {
  const path = save("locked.E01", Buffer.concat([Buffer.from("ADCRYPT\0"), raw]));
  expect(() => withDisk(path, () => null)).toThrow("Decrypt it there first");
});

test.each(["vhdxfile", "conectix"])("%s with nothing sound after it gets a message", (signature) => {
  expect(() => withDisk(save("broken", Buffer.concat([Buffer.from(signature), raw])), () => null)).toThrow("--raw");
});

test.each([
  ["x.gz", 512, "x.ha", 512, 512, 0],
  ["y.2023", 512, "y.2024", 512, 512, 0],
  ["a.001", 512, "a.002", 1024, 512, 1],
  ["b.001", 777, "b.002", 512, 777, 1],
  ["c.001", 1024, "c.002", 512, 1536, 1],
  ["d.001", 512, "d.002", 512, 1024, 0],
])("%s of %i bytes beside %s of %i", (first, firstSize, second, secondSize, size, notices) => {
  save(second, noise(2, secondSize));
  withDisk(save(first, noise(3, firstSize)), (disk, files) =>
    expect([disk.size, files.notices.length]).toEqual([size, notices]),
  );
});
