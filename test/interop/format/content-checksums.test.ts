import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import type { Walk } from "../../../src/format/content/format.js";
import { CHECKSUMMED_FORMATS } from "../../../src/format/content/formats.js";
import { walkerOf } from "../../support/walk.js";

const BLOCK = 4096;
const folder = mkdtempSync(join(tmpdir(), "ext4carve-content-"));

function noise(length: number, seed: string): Buffer {
  return createHash("shake128", { outputLength: length }).update(seed).digest();
}

function run(command: string): Buffer {
  return execFileSync("bash", ["-eo", "pipefail", "-c", command], { cwd: folder, maxBuffer: 2 ** 26, stdio: "pipe" });
}

const walk = walkerOf(CHECKSUMMED_FORMATS);

function pythonZip(method: string, zip64: "True" | "False"): string {
  return `python3 -c '
import sys, zipfile
with zipfile.ZipFile(sys.stdout.buffer, "w", zipfile.${method}) as archive:
    for name in ["inner.zip", "empty", "text"]:
        with archive.open(name, "w", force_zip64=${zip64}) as member:
            member.write(open(name, "rb").read())' | cat`;
}

const FLAC = "flac -s -c --no-padding --force-raw-format --endian=little --sign=signed --sample-rate=44100";
const OGG = "oggenc -Q -r -o -";
const IMAGE = "convert -size 200x200 -depth 8 rgb:random";

const FILES: [name: string, checksums: Walk["checksums"], command: string][] = [
  ["png", "passed", `${IMAGE}[0] png:-`],
  ["interlaced png", "passed", `${IMAGE}[0] -interlace PNG png:-`],
  ["zip with a comment", "passed", "echo note | zip -qz a.zip text random empty; cat a.zip"],
  ["streamed zip", "passed", "zip -q - text random empty | cat"],
  ["zip64", "passed", "zip -q -fz b.zip text random; cat b.zip"],
  ["zip stored in a zip", "passed", "zip -q0 c.zip inner.zip text; cat c.zip"],
  ["encrypted zip", "none", "zip -q -P word d.zip text random; cat d.zip"],
  ["stored zip with descriptors", "passed", pythonZip("ZIP_STORED", "False")],
  ["zip64 with descriptors", "passed", pythonZip("ZIP_DEFLATED", "True")],
  ["zip of another method", "none", pythonZip("ZIP_BZIP2", "False")],
  ["gzip", "passed", "gzip -c text"],
  ["gzip of several members", "passed", "gzip -c text empty random"],
  ["gzip of zeros", "passed", "(cat random; head -c 6000000 /dev/zero) | gzip"],
  ["xz without sizes", "none", "cat text random | xz -1 -T1"],
  ["xz of several blocks", "none", "xz -1 -T2 --block-size=50000 -C sha256 -c text"],
  ["xz of several streams", "none", "xz -1 -C none -c empty text"],
  ["ogg", "passed", `${OGG} sound`],
  ["chained ogg", "passed", `${OGG} -s 1 sound; ${OGG} -s 2 sound`],
  ["flac", "passed", `${FLAC} -8 --channels=2 --bps=16 sound`],
  ["24-bit flac", "passed", `${FLAC} -0 --channels=1 --bps=24 random`],
  ["flac of unknown length", "passed", `cat sound | ${FLAC} --channels=2 --bps=16 - | cat`],
  [
    "tagged flac",
    "passed",
    `printf 'ID3\\3\\0\\0\\0\\0\\10\\0'; head -c 1024 /dev/zero; ${FLAC} --channels=1 --bps=16 sound; printf 'TAG%125s' x`,
  ],
  ["v7 tar", "none", "tar -c --format=v7 text empty random"],
  ["ustar", "none", "tar -c --format=ustar text empty random"],
  ["GNU tar", "none", "tar -cS --format=gnu text long* sparse"],
  ["pax", "none", "tar -cS --format=pax text long* sparse"],
];

beforeAll(() => {
  const sound = Buffer.alloc(240000);
  for (const [at, byte] of noise(sound.length / 2, "hiss").entries()) {
    sound.writeInt16LE(Math.round(9000 * Math.sin(at / 40)) + 4 * byte, 2 * at);
  }
  const files = { sound, random: noise(240000, "random"), text: noise(150000, "text").toString("hex"), empty: "" };
  for (const [name, data] of Object.entries(files)) writeFileSync(join(folder, name), data);
  run(`zip -q - random empty | cat > inner.zip; echo x > long${"g".repeat(150)}
    for at in $(seq 30); do echo x | dd of=sparse bs=16k seek=$at status=none; done`);
});

afterAll(() => rmSync(folder, { recursive: true }));

test.each(FILES)("%s", async (name, checksums, command) => {
  const file = run(command);
  const sound = { length: file.length, complete: true, checksums };
  expect(await walk(file)).toEqual(sound);
  const tails = [Buffer.alloc(30000), noise(30000, "tail"), Buffer.concat([Buffer.alloc(100), file])];
  // In these two, what follows directly is part of the file.
  if (!/^(gzip|xz)/.test(name)) tails.push(file);
  for (const tail of tails) expect(await walk(Buffer.concat([file, tail]))).toEqual(sound);

  for (const length of [5000, Math.floor(file.length * 0.4)]) {
    expect((await walk(file.subarray(0, length)))?.complete).toBe(false);
  }
  if (checksums === "none") return;
  for (let at = BLOCK; at + 2 * BLOCK < file.length; at += 3 * BLOCK) {
    for (const filler of [Buffer.alloc(BLOCK), noise(BLOCK, `${at}`)]) {
      const damaged = Buffer.from(file).fill(filler, at, at + BLOCK);
      if (damaged.equals(file)) continue;
      const result = await walk(damaged);
      expect(result?.checksums === "failed" || result?.complete === false, `block at ${at}`).toBe(true);
    }
  }
});
