import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { FileSource } from "../../../src/image/file.js";
import { type ByteSource, Disk } from "../../../src/index.js";
import { layersOf } from "../../../src/output/layers.js";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";

const CHUNK = 128 * 1024;
const COUNT = 4;
const canMount = process.getuid?.() === 0 && existsSync("/dev/loop-control");

/** One member of a RAID 0 that holds the volume. */
function memberOf(volume: FileSource, role: number, count: { bytes: number }): ByteSource {
  return {
    size: volume.size / COUNT,
    read(into, position) {
      count.bytes += into.length;
      for (let done = 0, length; done < into.length; done += length) {
        const [row, within] = [Math.floor((position + done) / CHUNK), (position + done) % CHUNK];
        length = Math.min(CHUNK - within, into.length - done);
        volume.read(into.subarray(done, done + length), (row * COUNT + role) * CHUNK + within);
      }
    },
  };
}

it.skipIf(!canMount)("works out a large array whose few files the kernel has put far from its start", async () => {
  const [image, root] = [join(scratch(), "disk.img"), scratch()];
  execFileSync("mke2fs", ["-q", "-t", "ext4", "-E", "nodiscard,lazy_journal_init=1", image, "800G"], { stdio: "pipe" });
  execFileSync("mount", ["-o", "loop,noinit_itable", image, root]);
  try {
    for (let index = 0; index < 400; index++) {
      mkdirSync(join(root, `folder-${index % 4}`), { recursive: true });
      writeFileSync(join(root, `folder-${index % 4}/${index}`), noise(index, 1 + ((index * 7919) % 60_000)));
    }
  } finally {
    execFileSync("umount", [root]);
  }
  const [volume, count] = [new FileSource(image), { bytes: 0 }];
  onTestFinished(() => volume.close());
  const [first, ...member] = [2, 0, 3, 1].map((role) => memberOf(volume, role, count));
  const disk = new Disk(first!, { member });
  await disk.openLayers({});
  const members = [1, 3, 0, 2].map((number) => ({ name: `disk ${number}` }));
  expect(layersOf(disk.image)).toMatchObject([{ array: { level: 0, chunkSize: CHUNK, members, rivals: 0 } }]);
  expect(count.bytes).toBeLessThan(volume.size / 50);
});
