import { crc32 } from "@node-rs/crc32";
import fc from "fast-check";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import type { Walk } from "../../../src/format/content/format.js";
import { CHECKSUMMED_FORMATS } from "../../../src/format/content/formats.js";
import { highBitCrc, highBitCrcTable } from "../../../src/format/content/walking.js";

function join(...parts: (string | Uint8Array)[]): Buffer {
  return Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : part)));
}

function le32(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeUInt32LE(value, 4 * index));
  return bytes;
}

function chunk(type: string, data: string): Buffer {
  return join(le32(data.length).reverse(), type, data, le32(crc32(type + data)).reverse());
}

/** One stored member, with `gap` between it and the directory. */
function zip(gap: Buffer = Buffer.alloc(0)): Buffer {
  const fields = join(le32(0, 0, crc32("payload"), 7, 7, 1));
  const member = join("PK\x03\x04\x14\0", fields, "a", "payload", gap);
  const central = join("PK\x01\x02\x14\0\x14\0", fields, Buffer.alloc(14), "a");
  return join(member, central, "PK\x05\x06", le32(0, 0x10001, central.length, member.length), "\0\0");
}

function tar(type = "0", content = "payload", size = content.length): Buffer {
  const file = Buffer.alloc(10240);
  file.write("a");
  file.write("0000644", 100);
  file.write(size.toString(8).padStart(11, "0"), 124);
  file.write(`        ${type}`, 148);
  file.write(
    `${file
      .reduce((sum, byte) => sum + byte)
      .toString(8)
      .padStart(6, "0")}\0`,
    148,
  );
  file.write(content, 512);
  return file;
}

const SAMPLES: Record<string, Buffer> = {
  png: join(
    "\x89PNG\r\n\x1a\n",
    ...["IHDR", "acTL", "IDAT", "fdAT"].map((type) => chunk(type, "payload")),
    chunk("IEND", ""),
  ),
  zip: zip(),
  gzip: gzipSync("payload", { level: 0 }),
  tar: tar(),
  xz: Buffer.from("/Td6WFoAAATm1rRGAgAhARYAAAB0L+WjAQAHcGF5bG9hZAoAa7/ELhE12GUAASAIuxnZux+2830BAAAAAARZWg==", "base64"),
  flac: Buffer.from(
    "ZkxhQwAAACIQABAAAAAAAAAACsRA8AAAADAAAAAAAAAAAAAAAAAAAAAAhAAAKCAAAAByZWZlcmVuY2UgbGliRkxBQyAxLjQuMiAyMDIyMTAyMgAAAAD/+GkIAC/QFgAAAGMAxgABYrHfKGSSSQKEhMhksLpxoA==",
    "base64",
  ),
  ogg: Buffer.from(
    "T2dnUwACAAAAAAAAAACL6+ggAAAAANojYwkBM39GTEFDAQAAAWZMYUMAAAAiEAAQAAAAAAAAAArEQPAAAAAwAAAAAAAAAAAAAAAAAAAAAE9nZ1MAAAAAAAAAAAAAi+voIAEAAABAOVUVASyEAAAoIAAAAHJlZmVyZW5jZSBsaWJGTEFDIDEuNC4yIDIwMjIxMDIyAAAAAE9nZ1MABDAAAAAAAAAAi+voIAIAAADNmVwEASD/+GkIAC/QFgAAAGMAxgABYrHfKGSSSQKEhMhksLpxoA==",
    "base64",
  ),
};

async function walk(name: string, file: Buffer): Promise<Walk | null> {
  const format = CHECKSUMMED_FORMATS.find((each) => each.name === name)!;
  format.starts(file.subarray(0, 512));
  return format.walk({ size: file.length, bytes: (at, length) => file.subarray(at, at + length) });
}

test.each(Object.entries(SAMPLES))("finds the end of %s, and no end in a part of it", async (name, file) => {
  expect(await walk(name, join(file, "trailing bytes"))).toMatchObject({ length: file.length, complete: true });
  for (let length = 0; length < Math.min(file.length, 2048); length++) {
    expect((await walk(name, file.subarray(0, length)))?.complete).not.toBe(true);
  }
});

test.each(["png", "zip", "gzip"])("notices one changed byte in %s", async (name) => {
  const file = Buffer.from(SAMPLES[name]!);
  file.write("q", file.indexOf("payload"));
  expect(await walk(name, file)).toEqual({ length: file.length, complete: true, checksums: "failed" });
});

test("reads every optional field of a gzip header, in a second member too", async () => {
  const header = join("\x1f\x8b\x08\x1f\0\0\0\0\0\x03", "\x04\0Ap\0\0", "name\0", "comment\0");
  const member = join(header, le32(crc32(header)).subarray(0, 2), SAMPLES.gzip!.subarray(10));
  const file = join(member, member);
  expect(await walk("gzip", file)).toEqual({ length: file.length, complete: true, checksums: "passed" });
  file.write("q", file.lastIndexOf("comment"));
  expect(await walk("gzip", file)).toEqual({ length: member.length, complete: false, checksums: "failed" });
});

test("steps over an APK's alignment and signing block", async () => {
  const file = zip(join(Buffer.alloc(999), le32(256, 0), Buffer.alloc(232, 1), le32(256, 0), "APK Sig Block 42"));
  const result = await walk("zip", join(file, Buffer.alloc(70000)));
  expect(result).toEqual({ length: file.length, complete: true, checksums: "passed" });
});

test("accepts a ZIP with unused bytes before its directory", async () => {
  const file = zip(join("left by an edit"));
  expect(await walk("zip", file)).toEqual({ length: file.length, complete: true, checksums: "passed" });
});

test.each([
  ["a hard link that carries its content", tar("1")],
  ["a hard link that only states a size", tar("1", "", 7)],
  [
    "two sizes in one pax header",
    join(
      tar("x", "12 size=999\n10 size=7\n").subarray(0, 1024),
      tar("0", "payload", 0).subarray(0, 1024),
      tar().subarray(0, 8192),
    ),
  ],
])("finds the end of a tar with %s", async (_, file) => {
  expect(await walk("tar", file)).toMatchObject({ length: 10240, complete: true });
});

test("accepts a ZIP that was to be split", async () => {
  const file = join("PK00", zip());
  expect(CHECKSUMMED_FORMATS.filter((format) => format.starts(file))).toMatchObject([{ name: "zip" }]);
  expect(await walk("zip", file)).toEqual({ length: file.length, complete: true, checksums: "passed" });
});

test("notices a ZIP whose directory lists another member", async () => {
  const file = zip();
  file.write("q", file.indexOf("PK\x01\x02") + 16);
  expect(await walk("zip", file)).toMatchObject({ complete: false, checksums: "failed" });
});

test("takes the second size from a local ZIP64 field if only that one is wide", async () => {
  const local = join(
    "PK\x03\x04\x2d\0",
    le32(0, 0, crc32("payload"), 0xffffffff, 99, 0x140001),
    "a",
    le32(0x100001, 99, 0, 7, 0),
  );
  const file = join(local, zip().subarray(31));
  expect(await walk("zip", file)).toMatchObject({ length: file.length, complete: true });
});

test("holds an xz stream to the decoded size in its index, and to zeros for padding", async () => {
  const packed = Buffer.from(
    "/Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4ADJAApdADCYqtATGcVUXH4AAADm8JbFc6ExhAABJsoBAAAA6aW5CbHEZ/sCAAAAAARZWg==",
    "base64",
  );
  expect((await walk("xz", packed))?.complete).toBe(true);
  expect((await walk("xz", Buffer.from(packed).fill(1, 26, 27)))?.complete).toBe(false);
  expect((await walk("xz", Buffer.from(packed).fill(1, 42, 43)))?.complete).toBe(false);
});

test.each([
  [3, { complete: true, checksums: "none" }],
  [1, { complete: false }],
])("notices that the third page of an Ogg stream has the number %d", async (sequence, expected) => {
  const file = Buffer.from(SAMPLES.ogg!);
  const page = file.subarray(file.lastIndexOf("OggS"));
  page.set(le32(sequence, 0), 18);
  page.writeInt32LE(highBitCrc(highBitCrcTable(0x04c11db7, 32), page, 0, page.length), 22);
  expect(await walk("ogg", file)).toMatchObject(expected);
});

test.each([
  ["\x01", true],
  ["\x30", true],
  ["\x00", false],
  ["\xc2\x81", false],
])("follows a FLAC frame of 48 samples with one numbered %j: %s", async (number, complete) => {
  const sealed = (bytes: Buffer, polynomial: number, width: number): Buffer => {
    const crc = highBitCrc(highBitCrcTable(polynomial, width), bytes, 0, bytes.length) >>> 0;
    return join(
      bytes,
      le32(crc)
        .reverse()
        .subarray(0, width / 8),
    );
  };
  const header = sealed(join("\xff\xf8\x69\x08", number, "\x2f"), 0x07, 8);
  const file = join(SAMPLES.flac!, sealed(join(header, "\0\0\0"), 0x8005, 16));
  file.writeUInt32BE(96, 22);
  expect((await walk("flac", file))?.complete).toBe(complete);
});

test.each(Object.entries(SAMPLES))("no changes to %s make its walker throw or hang", async (name, sample) => {
  const edits = fc.array(fc.tuple(fc.nat(Math.min(sample.length, 512) - 1), fc.nat(255)), { maxLength: 4 });
  const tails = fc.oneof(fc.uint8Array({ maxLength: 2000, size: "max" }), fc.constant(new Uint8Array(70000)));
  const property = fc.asyncProperty(edits, fc.nat(2 * sample.length), tails, async (changes, keep, tail) => {
    const changed = Buffer.from(sample);
    for (const [at, byte] of changes) changed[at] = byte;
    const file = join(changed.subarray(0, keep), tail);
    const length = (await walk(name, file))?.length ?? 0;
    expect(Number.isInteger(length) && length >= 0 && length <= file.length).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
