import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { rawCrc } from "../../../dist/src/format/ext/checksum.js";
import { openImage } from "../../../dist/src/image/open.js";
import { adler, android, BLOCK, ewf, qcow2, sealVhd, vdi, vhd, vmdkStream } from "../build.js";
import { mutate, mutateText, sectorSpots } from "../mutate.js";
import { samplesOf } from "../tools.js";
import { exercise } from "./disks.js";

const DESCRIPTOR = `# Disk DescriptorFile
CID=00000001
parentCID=00000002
parentFileNameHint="base"
RW 8 FLAT "base" 0
RW 8 ZERO
RW 24 SPARSE "stream"
RDONLY 8 VMFS "base"
`;
const RAW = "seq 3000 > raw; truncate -s 2M raw; seq 500 >> raw; truncate -s 3M raw";
const qemu = (options) => ["qemu-img", `${RAW}; qemu-img convert -f raw -O ${options} raw out`];
const acquired = (format) => [
  "ewfacquire",
  `${RAW}; mv raw disk.raw; ewfacquire -uq -f ${format} -c fast -t e disk.raw; mv e.* out`,
];

const { samples, bytesOf } = samplesOf(
  {
    qcow2,
    "qcow2-child": () => qcow2({ 12: 512, 16: 4, 512: "base" }),
    vdi,
    android,
    vhd,
    "vhd-child": () => vhd("parent"),
    "vmdk-stream": vmdkStream,
    "vmdk-descriptor": () => Buffer.from(DESCRIPTOR),
    ewf,
  },
  {
    "qcow2-zlib": qemu("qcow2 -c -o cluster_size=4096"),
    "qcow2-zstd": qemu("qcow2 -c -o cluster_size=4096,compression_type=zstd"),
    "qcow2-subclusters": qemu("qcow2 -o extended_l2=on,cluster_size=16384"),
    "vmdk-sparse": qemu("vmdk"),
    "vmdk-optimized": qemu("vmdk -o subformat=streamOptimized"),
    "vhd-dynamic": qemu("vpc"),
    "vhd-fixed": qemu("vpc -o subformat=fixed"),
    vhdx: qemu("vhdx -o block_size=1M"),
    "ewf-encase6": acquired("encase6"),
    "ewf-smart": acquired("smart"),
  },
);

function sealVhdx(bytes) {
  bytes.writeUInt32LE(~rawCrc(0xffffffff, bytes.fill(0, 4, 8)) >>> 0, 4);
}

/** The structures that start with a signature and carry a checksum. */
const SEALED = [
  ["conectix", 512, (bytes) => sealVhd(bytes, 64)],
  ["cxsparse", 1024, (bytes) => sealVhd(bytes, 36)],
  ["head", 4096, sealVhdx],
  ["regi", 65536, sealVhdx],
];

/** EWF's structures are at any offset, and are found by their checksums. */
function ewfSpots(file) {
  const bytes = file.bytes(0, file.size);
  const spots = [];
  const add = (at, length) => {
    const seal = (after) => adler(after.subarray(0, -4)).copy(after, length - 4);
    if (!adler(bytes.subarray(at, at + length - 4)).equals(bytes.subarray(at + length - 4, at + length))) return;
    spots.push({ kind: `EWF ${length}`, at, length, seal, isBigEndian: false });
  };
  for (let at = 13, last = 0; at > last && at + 76 < bytes.length; [last, at] = [at, bytes.readUInt32LE(at + 16)]) {
    add(at, 76);
    for (const length of [24, 94, 520, 1052]) add(at + 76, length);
    if (bytes.toString("latin1", at, at + 5) === "table") add(at + 100, 4 * bytes.readUInt32LE(at + 76) + 4);
  }
  return spots;
}

function load(name) {
  const file = bytesOf(name);
  const spots = name.startsWith("ewf") ? ewfSpots(file) : [];
  for (const spot of sectorSpots(file)) {
    const bytes = file.bytes(spot.at, 512);
    const [kind, length, seal] = SEALED.find(([text]) => bytes.toString("latin1").startsWith(text)) ?? [];
    if (kind) spots.push({ kind, at: spot.at, length, seal });
    else if (bytes.includes("CID=")) spots.push({ ...spot, kind: "descriptor", isText: true });
    else spots.push({ ...spot, kind: spot.at === 0 ? "header" : bytes.includes(0) ? "table" : "content" });
  }
  return { name, file, spots };
}

async function run({ name, file, spots }, random, scratch) {
  const path = join(scratch, "image");
  for (const [other, bytes] of Object.entries({ base: BLOCK, stream: vmdkStream(), parent: vhd() }))
    writeFileSync(join(scratch, other), bytes);
  if (name === "vmdk-descriptor") writeFileSync(path, mutateText(random, mutateText(random, DESCRIPTOR)));
  else mutate(random, file, spots).save(path);
  const { image, files } = openImage(path);
  try {
    for (const position of [0, 8192, 2 ** 21, random.below(image.size), Math.max(0, image.size - 512)]) {
      image.bytes(position, 16384);
      const next = image.nextData(position);
      if (!(next >= position)) throw new Error(`nextData(${position}) gave ${next}`);
    }
    image.missingIn(0, image.size);
  } finally {
    files.close();
  }
  if (random.oneIn(4)) await exercise(path, {}, scratch);
}

export const containers = { share: 2, samples, load, run };
