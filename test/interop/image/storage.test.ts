import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import type { StorageLayout } from "../../../src/image/storage/layout-types.js";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { recover, sha256, sourceOf } from "../../support/recover.js";
import { layoutOfSource } from "../../support/stacks.js";

const MIB = 2 ** 20;
const folder = scratch();
const path = join(folder, "disk");
const canLoop = process.getuid?.() === 0 && existsSync("/dev/loop-control");

const BLANK = "rm -f disk; truncate -s 40M disk";
/** `attach NAME OPTIONS` puts a loop device in $NAME, and `vm` is LVM confined to those devices. */
const PRELUDE = `
  loops=
  trap '[ -z "$loops" ] || losetup -d $loops' EXIT
  attach() { name=$1; shift; device=$(losetup -f --show "$@" disk); loops="$loops $device"; eval "$name=$device"; }
  vm() {
    tool=$1; shift
    lvm $tool --driverloaded n --devices "$(echo $loops | tr ' ' ,)" --config 'backup { backup=0 archive=0 }' "$@"
  }
  create() { vm lvcreate -an -Zn -y "$@"; }
`;

function run(script: string): Buffer {
  execFileSync("sh", ["-ec", PRELUDE + script], { cwd: folder, stdio: "pipe" });
  return readFileSync(path);
}

const layoutOf = (bytes: Buffer): StorageLayout => layoutOfSource(sourceOf(bytes));
const partitionsOf = (bytes: Buffer): number[][] =>
  layoutOf(bytes).partitions.map(({ number, offset, size }) => [number, offset / MIB, size / MIB]);
const segment = (offset: number, length: number, address: number | null): object => ({
  offset: offset * MIB,
  length: length * MIB,
  address: address === null ? null : address * MIB,
});

describe.for([512, 4096])("partition tables with sectors of %i bytes", (sectorSize) => {
  const skip = sectorSize !== 512 && !canLoop;
  const partition = (script: string): Buffer =>
    run(`${BLANK}; ${sectorSize === 512 ? "A=disk" : "attach A -b 4096"}
      printf '${script}' | sfdisk --no-reread --no-tell-kernel $A`);

  it("reads an MBR with logical partitions", { skip }, () => {
    const disk = partition("label: dos\\n1MiB,2MiB\\n3MiB,,E\\n4MiB,1MiB\\n6MiB,3MiB\\n");
    expect(partitionsOf(disk)).toEqual([
      [1, 1, 2],
      [5, 4, 1],
      [6, 6, 3],
    ]);
  });

  it("reads a GPT, or its backup", { skip }, () => {
    const disk = partition("label: gpt\\n1MiB,2MiB\\n4MiB,5MiB\\n");
    const expected = [
      [1, 1, 2],
      [2, 4, 5],
    ];
    expect(partitionsOf(disk)).toEqual(expected);
    expect(partitionsOf(disk.fill(1, 2 * sectorSize + 32, 2 * sectorSize + 33))).toEqual(expected);
    expect(partitionsOf(disk.fill(0, 0, MIB))).toEqual(expected);
  });
});

describe("what cannot be read", () => {
  it.each(["gzip", "xz", "zstd", "bzip2", "zip"])("names a %s file", (tool) => {
    const { notices } = layoutOf(run(`seq 999 | ${tool} > disk`));
    expect(notices).toEqual([expect.stringContaining(`a ${tool} file`)]);
  });

  it("names LUKS in a partition", () => {
    const disk = run(`${BLANK}; truncate -s 4M part
      printf secret | cryptsetup luksFormat -q --type luks1 --pbkdf-force-iterations 1000 part -
      echo 2MiB,4MiB | sfdisk --no-tell-kernel disk; dd if=part of=disk bs=1M seek=2 conv=notrunc`);
    expect(layoutOf(disk).notices).toEqual([expect.stringContaining("Partition 1 is encrypted with LUKS")]);
  });
});

describe.skipIf(!canLoop)("LVM", () => {
  it("follows volumes over two physical volumes", () => {
    const attach = "attach A -o 1M --sizelimit 16M; attach B -o 17M --sizelimit 18M";
    const disk = run(`${BLANK}; printf '1MiB,16MiB\\n17MiB,18MiB\\n' | sfdisk --no-tell-kernel disk; ${attach}
      vm vgcreate -s 1M pair $A $B
      create -n both -l 4 pair $B:0-1 $A:2-3
      create -n wide -l 4 -i 2 pair $A:6-7 $B:6-7`);
    const both = { name: "pair/both", isCurrent: true, segments: [segment(0, 2, 18), segment(2, 2, 4)] };
    expect(layoutOf(disk)).toMatchObject({
      logicalVolumes: [both, { name: "pair/wide" }],
      layers: [
        { kind: "raid", level: 0, members: [8, 24].map((start) => ({ address: start * MIB, size: 2 * MIB })) },
        { kind: "joined" },
      ],
      scrambled: [],
      notices: [],
    });
    const half = layoutOf(disk.subarray(0, 17 * MIB));
    expect(half.logicalVolumes[0]!.segments).toEqual([segment(0, 2, null), segment(2, 2, 4)]);
    expect(half.notices.join()).toContain("pair/both lies partly");
    // pvcreate zeroes the first 4 KiB of the ring, so it takes one more version for a text to outlast it.
    const renewed = run(`${attach}; vm vgchange --addtag later pair; vm pvcreate -ff -y $A; vm pvcreate -ff -y $B`);
    expect(layoutOf(renewed).logicalVolumes).toMatchObject([
      { ...both, isCurrent: false },
      { name: "pair/wide", isCurrent: false },
    ]);
  });

  it("keeps volumes out of the partition that follows theirs", () => {
    const disk = run(`${BLANK}; attach A -o 1M --sizelimit 30M
      vm vgcreate -s 1M vg $A
      create -n pieces -l 4 vg $A:20-21 $A:0-1
      create -n straight -l 4 vg $A:6-9
      printf '1MiB,9MiB\\n10MiB,20MiB\\n' | sfdisk --no-tell-kernel --no-reread --wipe never disk`);
    expect(layoutOf(disk)).toMatchObject({
      logicalVolumes: [{ segments: [segment(0, 2, null), segment(2, 2, 2)] }, { segments: [segment(0, 2, 8)] }],
      notices: [expect.stringContaining("past its end"), expect.stringContaining("past its end")],
    });
  });

  it("does not take a label for that of a volume which starts a sector earlier", () => {
    const disk = run(`${BLANK}; attach A -o 32K; vm vgcreate -s 1M vg $A; create -n data -l 4 vg`);
    expect(layoutOf(disk).logicalVolumes).toEqual([]);
  });

  it("does not take metadata that LVM ignores for current", () => {
    const disk = run(`${BLANK}; printf '1MiB,16MiB\\n17MiB,18MiB\\n' | sfdisk --no-tell-kernel disk
      attach A -o 1M --sizelimit 16M; attach B -o 17M --sizelimit 18M
      vm vgcreate -s 1M vg $A $B; create -n gone -l 2 vg $A
      vm pvchange -y --metadataignore y $A; vm lvremove -y vg/gone`);
    expect(layoutOf(disk.subarray(0, 17 * MIB)).logicalVolumes).toMatchObject([{ name: "vg/gone", isCurrent: false }]);
  });

  it.each([
    ["as it is", "", true],
    ["after lvremove", "vm lvremove -y vg/data", false],
    ["after pvcreate", "vm pvcreate -ff -y $A", false],
  ])("recovers a volume whose three segments are out of order, %s", async (_, damage, isCurrent) => {
    const files = Array.from({ length: 12 }, (_, index) => noise(index, 1_400_000 + index));
    mkdirSync(join(folder, "tree"), { recursive: true });
    for (const [index, content] of files.entries()) writeFileSync(join(folder, "tree", `file${index}`), content);
    const disk = run(`${BLANK}; attach A
      vm vgcreate -s 1M vg $A
      create -n data -l 8 vg $A:26-33
      vm lvextend -l +8 vg/data $A:2-9
      vm lvextend -l +8 vg/data $A:14-21
      rm -f fs; mke2fs -q -t ext4 -b 4096 -d tree fs 24M
      for move in 0:27 8:3 16:15; do dd if=fs of=$A bs=1M count=8 skip=\${move%:*} seek=\${move#*:} conv=fsync; done
      ${damage}`);
    const segments = [segment(0, 8, 27), segment(8, 8, 3), segment(16, 8, 15)];
    expect(layoutOf(disk)).toMatchObject({ logicalVolumes: [{ name: "vg/data", isCurrent, segments }], notices: [] });
    const { output } = await recover(path);
    const found = output.files.map(
      (line) => `${line.path.split("/").at(-1)!} ${line.verdict} ${sha256(readFileSync(output.place(line)))}`,
    );
    expect(found.sort()).toEqual(files.map((content, index) => `file${index} intact ${sha256(content)}`).sort());
  });
});
