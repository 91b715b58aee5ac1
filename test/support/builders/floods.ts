// Ordinary volumes whose free space is filled with one kind of forged structure.
import { buildInode, buildVolume } from "../../../src/testing/index.js";

const LOST = "keep/too/lost.txt";
export const KEPT = "keep/me.txt";
const BYSTANDER = { [KEPT]: "an ordinary file\n", [LOST]: "another\n" };
const TINY = { blockSize: 1024, blockCount: 24, blocksPerGroup: 256, inodesPerGroup: 16, inodeSize: 256 };

/** Writes the nth structure, which starts at byte `at` of the disk. */
type Forge = (into: Buffer, n: number, at: number, disk: Host) => void;

interface Host {
  bytes: Buffer;
  /** Where the inode of the ordinary file lies. */
  kept: number;
}

function listing(into: Buffer, names: [name: string, inode: number, type: number][]): void {
  let at = 0;
  names.forEach(([name, inode, type], index) => {
    const length = index === names.length - 1 ? into.length - at : 8 + 4 * Math.ceil(name.length / 4);
    into.writeUInt32LE(inode, at);
    into.writeUInt16LE(length, at + 4);
    into.set([name.length, type], at + 6);
    into.write(name, at + 8, "latin1");
    at += length;
  });
}

function folders(): [number, () => Forge] {
  const template = buildInode({ mode: 0o40755, links: 2, extents: [{ logical: 0, physical: 1, length: 1 }] });
  const forge: Forge = (into, n, _, disk) => {
    into.set(template);
    into.writeUInt32LE(1 + ((n * 7919) % Math.floor(disk.bytes.length / 4096 - 1)), 0x3c);
    into.writeUInt32LE(n + 1, 0x64);
  };
  return [256, () => forge];
}

function volumes(checksums: boolean, superblocks = true): [number, () => Forge] {
  const build = (seed: number) => buildVolume({ files: { a: "a\n" }, geometry: TINY, checksums, superblocks, seed });
  return [TINY.blockCount * 1024, () => (into, n) => into.set(build(n + 2).bytes)];
}

export function journalHeader(into: Buffer, type: number, sequence: number): void {
  [0xc03b3998, type, sequence].forEach((word, index) => into.writeUInt32BE(word, 4 * index));
}

/** A descriptor and the block that it logs: that of the ordinary file's inode, with another size each time. */
function loggedInodes(into: Buffer, n: number, sequence: number, { bytes, kept }: Host, isSound = true): void {
  const home = Math.floor(kept / 1024);
  journalHeader(into, 1, sequence);
  into.writeUInt32BE(home, 12);
  // The last tag. As the first too, it should have a UUID behind it.
  into.writeUInt32BE(isSound ? 8 : 10, 16);
  bytes.copy(into, 1024, home * 1024, (home + 1) * 1024);
  into.writeUInt32LE(1 + (n % 1000), 1024 + (kept % 1024) + 4);
}

/** For each kind, its stride and how to forge it. */
const FLOODS = {
  files: [
    256,
    () =>
      (into, n, _, { bytes, kept }) => {
        bytes.copy(into, 0, kept, kept + 256);
        into.writeUInt32LE(n + 1, 0x64);
      },
  ],
  folders: folders(),
  volumes: volumes(true),
  "plain-volumes": volumes(false),
  "bare-volumes": volumes(false, false),
  superblocks: [
    1024,
    () => {
      const template = buildVolume({ files: BYSTANDER, checksums: false }).bytes.subarray(1024, 2048);
      return (into, n) => (into.set(template), into.writeUInt32LE(n, 0x68));
    },
  ],
  dots: [
    1024,
    () => (into, n) =>
      listing(into, [
        [".", 12 + n, 2],
        ["..", 11 + n, 2],
        ["d", 13 + n, 2],
      ]),
  ],
  names: [
    1024,
    () => (into, n) =>
      listing(into, [
        [".", 12 + (n % 1000), 2],
        ["..", 2, 2],
        ...Array.from({ length: 80 }, (_, slot): [string, number, number] => [
          ((n * 80 + slot) % 36 ** 4).toString(36),
          2000 + slot,
          1,
        ]),
      ]),
  ],
  "extent-blocks": [
    1024,
    () => (into, n, at) => {
      [0xf30a, 1, 84, n % 2].forEach((word, index) => into.writeUInt16LE(word, 2 * index));
      if (n % 2 === 1) return void into.writeUInt32LE(at / 1024 - 1, 16);
      into.writeUInt16LE(1000, 16);
      into.writeUInt32LE(at / 1024 - 1, 20);
    },
  ],
  "pointer-blocks": [
    1024,
    () => (into, _, at) => {
      for (let slot = 0; slot < 200; slot++) into.writeUInt32LE(at / 1024 + 1 + slot, 4 * slot);
    },
  ],
  "journal-blocks": [
    1024,
    () => (into, n) => {
      journalHeader(into, 1, 3 * n);
      for (let tag = 0; tag < 100; tag++) {
        into.writeUInt32BE(1 + tag, 12 + 8 * tag);
        into.writeUInt32BE(tag === 99 ? 10 : 2, 16 + 8 * tag);
      }
    },
  ],
  transactions: [
    3072,
    () => (into, n, _, host) => {
      loggedInodes(into, n, n + 2, host);
      journalHeader(into.subarray(2048), 2, n + 2);
    },
  ],
  "stray-copies": [2048, () => (into, n, _, host) => loggedInodes(into, n, n, host, false)],
  descriptors: [2048, () => (into, n, _, host) => loggedInodes(into, n, 2, host)],
} satisfies Record<string, [number, () => Forge]>;

export type Flood = keyof typeof FLOODS;
export const FLOOD_KINDS = Object.keys(FLOODS) as Flood[];

export function flood(kind: Flood, mebibytes: number): Buffer {
  const [stride, prepare] = FLOODS[kind] as [number, () => Forge];
  const blockSize = kind === "files" || kind === "folders" ? 4096 : 1024;
  const blockCount = (mebibytes * 2 ** 20) / blockSize;
  const geometry = { blockSize, blockCount, blocksPerGroup: 8 * blockSize, inodesPerGroup: 16, flexSize: 2 ** 16 };
  const { bytes, entries } = buildVolume({ files: BYSTANDER, checksums: false, geometry });
  const disk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  // With a file lost, the free space is searched too.
  const { inodeAddress } = entries.find(({ path }) => path === LOST)!;
  const start = Math.ceil(mebibytes / 256) * 2 ** 20;
  disk.fill(0, inodeAddress, inodeAddress + 256).fill(0, start);
  const host = { bytes: disk, kept: entries.find(({ path }) => path === KEPT)!.inodeAddress };
  const forge = prepare();
  for (let n = 0, at = start; at + stride <= disk.length; n++, at += stride)
    forge(disk.subarray(at, at + stride), n, at, host);
  return disk;
}
