// Partition tables, LVM and md, and the footprints of other formats.
import { crc32 } from "@node-rs/crc32";
import { FOOTPRINT_READERS } from "../../../dist/src/format/foreign/footprints.js";
import { lvmCrc } from "../../../dist/src/format/storage/lvm-label.js";
import { openImage } from "../../../dist/src/image/open.js";
import { laidOut, words } from "../build.js";
import { mutate, mutateText } from "../mutate.js";
import { samplesOf } from "../tools.js";

const MIB = 2 ** 20;
const UUID = "a".repeat(32);
const segment = (number, body) => `segment${number} { start_extent = ${2 * number - 2} extent_count = 2 ${body} }`;
const lv = (name, status, ...bodies) =>
  `${name} { id = "${name}" status = ["${status}"]\n${bodies.map((body, n) => segment(n + 1, body)).join("\n")} }\n`;
const linear = (on, extent) => `type = "striped" stripe_count = 1 stripes = ["${on}", ${extent}]`;
const GROUP = `vg {\nid = "g" seqno = 2 extent_size = 512
physical_volumes { pv0 { id = "${UUID}" pe_start = 2048 pe_count = 28 } pv1 { id = "b" pe_start = 2048 } }
logical_volumes {\n${[
  lv("joined", "VISIBLE", linear("pv0", 10), linear("pv0", 0), linear("pv1", 2)),
  lv("striped", "VISIBLE", 'type = "striped" stripe_count = 2 stripe_size = 128 stripes = ["pv0", 12, "pv0", 14]'),
  lv("raid", "VISIBLE", 'type = "raid1" raids = ["m0", "i0", "m1", "i1"]'),
  lv("mirror", "VISIBLE", 'type = "mirror" mirrors = ["i0", 0, "i1", 0]'),
  lv("pool", "VISIBLE", 'type = "thin-pool" pool = "i1"'),
  lv("i0", "READ", linear("pv1", 0)),
  lv("i1", "READ", linear("pv0", 4)),
].join("")}} }\n\0`;

const lvmText = (text) =>
  laidOut(16384, {
    4: " LVM2 x[5A%r0N*>",
    24: words(4096, 0, 16384, 0, 512, 0, text.length, 0, lvmCrc(text)),
    512: text,
  });
const mbr = (...slots) => laidOut(512, { 446: words(...slots.flatMap((slot) => [0, ...slot])), 510: "\x55\xaa" });
const head = (fields) => () => laidOut(MIB, fields);

/** Of the primary header and its table. */
function sealGpt(disk) {
  const header = disk.bytes(512, 92);
  const table = disk.bytes(1024, Math.min(MIB, header.readUInt32LE(80) * header.readUInt32LE(84)));
  header.writeUInt32LE(crc32(table), 88);
  header.writeUInt32LE(crc32(header.fill(0, 16, 20)), 16);
  disk.write(header, 512);
}

const formatted = (size, tool, rest) => [tool, `truncate -s ${size}M out; ${tool} ${rest} out`];
const { samples, bytesOf } = samplesOf(
  {
    mbr: head({ 0: mbr([0x83, 8, 16], [5, 64, 1000]), 32768: mbr([0x83, 8, 16], [5, 64, 99]), 65536: mbr([7, 1, 9]) }),
    gpt: head({
      0: mbr([0xee, 1, 2047]),
      512: "EFI PART",
      524: words(92, 0, 0, 1, 0, 2047),
      584: words(2, 0, 4, 128),
      1024: words(1, 2, 3, 4, 5, 6, 7, 8, 40, 0, 999),
    }),
    lvm: () =>
      laidOut(8 * MIB, {
        512: "LABELONE\x01",
        532: `\x20\0\0\0LVM2 001${UUID}`,
        584: words(MIB, 0, 0, 0, 0, 0, 0, 0, 4096, 0, 16384),
        4096: lvmText(Buffer.from(GROUP)),
      }),
    md: head({ 4096: words(0xa92b4efc, 1), 4168: 1, 4224: words(16, 0, 1024, 0, 8) }),
    "ntfs-header": head({ 3: "NTFS    \0\x02\x08", 40: 2048, 48: 4, 64: "\xf6" }),
    "exfat-header": head({ 3: "EXFAT   ", 80: words(24, 8, 32, 255, 2), 108: "\x09\x03" }),
    "fat-header": head({ 0: "\xeb", 11: "\0\x02\x01\x01\0\x02\0\x02\0\x20\xf8\x20" }),
    "xfs-header": head({ 0: "XFSB\0\0\x10\0", 13: "\x01", 86: "\x40", 101: "\x05\x02", 512: "XAGF" }),
    "btrfs-header": head({ 65600: "_BHRfS_M", 65685: "\x40" }),
    luks: head({ 0: "LUKS\xba\xbe\0\x02", 14: "\x40" }),
    swap: head({ 1024: words(1, 255), 4086: "SWAPSPACE2" }),
  },
  {
    ntfs: formatted(9, "mkfs.ntfs", "-QF"),
    exfat: formatted(9, "mkfs.exfat", ""),
    fat12: formatted(2, "mkfs.vfat", "-F 12"),
    fat32: formatted(40, "mkfs.vfat", "-F 32"),
    xfs: formatted(301, "mkfs.xfs", "-K"),
    btrfs: formatted(120, "mkfs.btrfs", "-K"),
  },
);

/** The spots are the sectors that the readers ask for and that are not zeros. */
function load(name) {
  const disk = bytesOf(name);
  if (name === "gpt") sealGpt(disk);
  const spots = new Map();
  const bytes = (position, length) => {
    for (let at = position; at < position + Math.min(length, 16384); at += 512)
      if (disk.bytes(at, 512).some(Boolean)) spots.set(at, { kind: `read of ${length}`, at, length: 512 });
    return disk.bytes(position, length);
  };
  for (const read of FOOTPRINT_READERS) read({ size: disk.size, bytes });
  openImage({ size: disk.size, read: (into, position) => into.set(bytes(position, into.length)) });
  return { name, disk, spots: [...spots.values()] };
}

function run({ name, disk: sound, spots }, random) {
  const isText = name === "lvm" && !random.oneIn(4);
  const disk = isText
    ? sound.copy().write(lvmText(Buffer.from(mutateText(random, mutateText(random, GROUP)))), 4096)
    : mutate(random, sound, spots);
  if (name === "gpt" && !random.oneIn(4)) sealGpt(disk);
  // Most bounds come from the size of the device, so a large one tests them harder.
  if (random.oneIn(4)) disk.size = 2 ** 36;
  for (const read of FOOTPRINT_READERS) {
    const { written = [], perhapsWiped = [], perhapsUsed = [] } = read(disk) ?? {};
    for (const { start, end } of [...written, ...perhapsWiped, ...perhapsUsed])
      if (!(start >= 0 && start <= end && end <= disk.size)) throw new Error(`${read.name} gave ${start} to ${end}`);
  }
  const { image } = openImage(disk);
  for (const { start, end } of image.regions) {
    image.bytes(start + random.below(end - start), 65536);
    image.missingIn(start, end);
  }
}

export const layouts = { samples, load, run };
