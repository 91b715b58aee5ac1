import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { MEDIA_FORMATS } from "../../../src/format/content/media.js";
import { noise } from "../../support/builders/noise.js";
import { walkerOf } from "../../support/walk.js";

const folder = mkdtempSync(join(tmpdir(), "ext4carve-media-"));

const walk = walkerOf(MEDIA_FORMATS);

/** Each file's name and the options with which ffmpeg writes it. */
const ENCODED = Object.entries({
  "plain.wav": "",
  "odd.wav": "-c:a pcm_u8 -ar 11025",
  "rf64.wav": "-rf64 always",
  "film.avi": "",
  "lossy.webp": "-frames:v 1",
  "lossless.webp": "-frames:v 1 -lossless 1",
  "animated.webp": "",
  "moov-last.mp4": "-c:v mpeg4",
  "moov-first.mp4": "-c:v mpeg4 -movflags faststart",
  "fragments.mp4": "-c:v mpeg4 -g 5 -movflags frag_keyframe+empty_moov",
  "film.mov": "-c:v mpeg4 -c:a pcm_s16le",
  "sound.m4a": "-vn",
  "still.avif": "-frames:v 1 -cpu-used 8",
  "film.mkv": "-c:v mpeg4 -c:a mp2",
  "film.webm": "-c:v libvpx -deadline realtime",
  "live.webm": "-c:v libvpx -deadline realtime -live 1 -cluster_time_limit 300",
  "tagged.mp3": "-vn -write_id3v1 1 -metadata title=x",
  "bare.mp3": "-vn -id3v2_version 0 -write_xing 0",
  "mpeg2.mp3": "-vn -ar 22050 -q:a 4",
  "mpeg2.5.mp3": "-vn -ar 8000",
  "layer2.mp2": "",
  "layer2-low.mp2": "-ar 24000 -b:a 64k",
  "mpeg1.mpg": "",
  "vcd.mpg": "-target pal-vcd",
  "mpeg2.vob": "",
  "disc.dvd": "",
  "film.ts": "",
  "film.m2ts": "",
});

beforeAll(() => {
  // One run writes them all, because ffmpeg is slow to start.
  const inputs = "-v error -f lavfi -i testsrc2=s=96x64:d=1 -f lavfi -i sine=d=1".split(" ");
  const outputs = ENCODED.flatMap(([name, options]) => [...options.split(" ").filter(Boolean), name]);
  execFileSync("ffmpeg", [...inputs, ...outputs], { cwd: folder, stdio: "pipe" });
  execFileSync("convert", ["rose:", "-resize", "128x128!", "rose.png"], { cwd: folder });
  execFileSync("heif-enc", ["rose.png", "-o", "still.heic"], { cwd: folder, stdio: "pipe" });
}, 60000);

afterAll(() => rmSync(folder, { recursive: true }));

function load(name: string): Buffer {
  return readFileSync(join(folder, name));
}

async function expectEnd(file: Buffer, checksums = "none"): Promise<void> {
  const padding = Buffer.alloc(4096 - (file.length % 4096 || 4096));
  const random = Array.from({ length: 20 }, (_, seed) => noise(seed, 30000));
  for (const tail of [Buffer.alloc(0), Buffer.alloc(30000), Buffer.concat([padding, file]), ...random]) {
    expect(await walk(Buffer.concat([file, tail]))).toEqual({ length: file.length, complete: true, checksums });
  }
}

test.each([...ENCODED.map(([name]) => name), "still.heic"])("%s", async (name) => {
  const file = load(name);
  await expectEnd(file, name.endsWith("mkv") ? "passed" : "none");
  expect((await walk(file.subarray(0, Math.floor(file.length * 0.6) + 5)))?.complete).not.toBe(true);
  const nearMiss = await walk(Buffer.concat([file.subarray(0, 16), noise(1, 300000)]));
  expect(nearMiss?.complete).not.toBe(true);
  expect(nearMiss?.length ?? 0).toBeLessThan(4096);
});

test.each(["moov-first.mp4", "still.avif"])("%s with an mdat that runs to the end", async (name) => {
  const file = load(name);
  file.writeUInt32BE(0, file.indexOf("mdat") - 4);
  await expectEnd(file);
});

test("a film without ftyp", async () => {
  const file = load("film.mov");
  file.write("free", 4);
  await expectEnd(file);
});

test("a changed byte fails Matroska's checksums", async () => {
  const file = load("film.mkv");
  // The start code of a picture lies inside a block, so the structure stays whole.
  file[file.indexOf("\0\0\x01\xb6", 0, "latin1")] = 1;
  expect(await walk(file)).toEqual({ length: file.length, complete: true, checksums: "failed" });
});
