import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, it } from "vitest";
import { type Identity, liesOn, mountedWritable, type System } from "../../../src/image/system/devices.js";
import { scratch } from "../../support/corpus.js";

// A made-up machine. Only its sysfs, its mount table and a few links are real files.
const root = realpathSync(scratch());
const at = (path: string) => join(root, path);
const identities = new Map<string, Identity>();
const table: string[] = [];

function put(path: string, content: string | { link: string }): void {
  mkdirSync(dirname(at(path)), { recursive: true });
  if (typeof content === "string") writeFileSync(at(path), `${content}\n`);
  else symlinkSync(at(content.link), at(path));
}

function file(path: string, holder: string, device?: string): void {
  identities.set(at(path), { holder, inode: BigInt(identities.size), device });
}

function device(path: string, numbers: string, facts: Record<string, string | number> = {}, on: string[] = []): void {
  for (const [name, value] of Object.entries({ dev: numbers, ...facts })) put(`sys/block/${path}/${name}`, `${value}`);
  for (const below of on) put(`sys/block/${path}/slaves/${basename(below)}`, { link: `sys/block/${below}` });
  put(`sys/dev/block/${numbers}`, { link: `sys/block/${path}` });
  file(`dev/${basename(path)}`, "0:5", numbers);
}

function mount(point: string, numbers: string, rest = "rw - ext4 none rw"): void {
  table.push(`1 1 ${numbers} / ${at(point).replaceAll(" ", "\\040")} ${rest}`);
  file(point, numbers);
}

device("sda", "8:0");
for (const n of [1, 2, 3, 4]) device(`sda/sda${n}`, `8:${n}`, { partition: n, start: n * 100, size: 100 });
for (const [n, name] of ["sdb", "sdc", "sdd"].entries()) device(name, `8:${16 * (n + 1)}`);
device("md0", "9:0", {}, ["sda/sda3"]);
for (const n of [0, 1]) device(`dm-${n}`, `253:${n}`, {}, ["md0"]);
file("home/disk.img", "8:1");
device("loop0", "7:0", { "loop/backing_file": at("home/disk.img") });
device("loop1", "7:1", { "loop/backing_file": at("dev/sda"), "loop/offset": 400 * 512, size: 100 });
for (const name of ["sdb", "sdc"]) put(`sys/fs/btrfs/uuid/devices/${name}`, { link: `sys/block/${name}` });
mount("home", "8:1", "rw shared:1 - ext4 none rw");
mount("read only", "8:2", "ro - ext4 none ro");
mount("my volume", "253:0");
mount("looped", "7:0");
mount("offset", "7:1");
mount("pool", "0:40", `rw - btrfs ${at("dev/sdb")} rw`);
mount("pool/memory", "0:41", "rw - tmpfs tmpfs rw");
file("pool/upper", "0:42");
mount("merged", "0:43", `rw - overlay overlay rw,lowerdir=${at("read")},upperdir=${at("pool/upper")}`);
file("container/upper", "0:44");
mount("container", "0:44", `rw - overlay overlay rw,upperdir=${at("container/upper")}`);
put("mountinfo", table.join("\n"));
put("home/link", { link: "my volume/not yet" });
put("home/circle", { link: "home/circle" });

const system: System = { sys: at("sys"), mountinfo: at("mountinfo"), identify: (path) => identities.get(path) };

it.each([
  ["dev/sda", ["home", "my volume", "looped", "offset"]],
  ["dev/sda2", []],
  ["dev/sda3", ["my volume"]],
  ["dev/sda4", ["offset"]],
  ["dev/dm-1", []],
  ["dev/sdc", ["pool", "merged"]],
  ["dev/sdd", []],
  ["home/disk.img", ["looped"]],
  ["absent", []],
])("finds where %s is mounted read-write", (source, points) => {
  expect(mountedWritable(at(source), system)).toEqual(points.map(at));
});

it.each([
  ["home/new/out", "dev/sda", true],
  ["home/new/out", "dev/sda1", true],
  ["home/new/out", "dev/sda2", false],
  ["home/out", "home/disk.img", false],
  ["home/out", "dev/loop0", false],
  ["home/disk.img", "home/disk.img", true],
  ["home/disk.img", "dev/loop0", true],
  ["dev/sda", "dev/sda2", true],
  ["looped/out", "home/disk.img", true],
  ["offset/out", "dev/sda4", true],
  ["offset/out", "dev/sda3", false],
  ["my volume/out", "dev/sda", true],
  ["my volume/out", "dev/dm-1", false],
  ["home/link", "dev/md0", true],
  ["home/link/../out", "dev/md0", true],
  ["home/link", "dev/sda1", false],
  ["home/circle", "dev/sdd", false],
  ["pool/out", "dev/sdc", true],
  ["pool/memory/out", "dev/sdc", false],
  ["merged/out", "dev/sdb", true],
  ["merged/out", "dev/sda", false],
  ["container/out", "dev/sda", false],
])("knows whether %s lies on %s: %s", (path, source, expected) => {
  expect(liesOn(`${root}/${path}`, at(source), system)).toBe(expected);
});

it("finds nothing on a system without sysfs", () => {
  const other = { ...system, sys: at("absent"), mountinfo: at("absent") };
  expect(mountedWritable(at("dev/sda"), other)).toEqual([]);
  expect(liesOn(at("home/out"), at("dev/sda"), other)).toBe(false);
});
