// The kernel logs three versions of a file, and the power fails. One block of the log is then damaged.
import * as fs from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { storedTransactionSum, transactionSum } from "../../../src/format/ext/journal/transaction-sum.js";
import { canMount, copyOf, debugfs, formatted, mounted, tool } from "../../support/kernel.js";
import { recover, sha256 } from "../../support/recover.js";
import { saved } from "../../support/builders/volumes.js";

const BLOCK = 4096;
const version = (number: number) => Buffer.alloc(3 * BLOCK, `This is version ${number}.\n`);

function writeSynced(path: string, content: Buffer): void {
  const file = fs.openSync(path, fs.existsSync(path) ? "r+" : "w");
  fs.writeSync(file, content);
  // Two writes within one tick of the clock would not both log the inode.
  fs.fchmodSync(file, 0o644);
  fs.fsyncSync(file);
  fs.closeSync(file);
}

/** The disk at the power cut, and the same once every block has reached its home. */
function writeVersions(features: string, options: string, count = 3): { cut: Buffer; unmounted: Buffer } {
  const image = formatted(32, "-t", "ext4", "-b", `${BLOCK}`, "-O", features);
  mounted(image, "rw", (root) => {
    fs.mkdirSync(join(root, "folder"));
    writeSynced(join(root, "folder/file"), version(0));
  });
  const cut = mounted(image, `data=journal,commit=600,${options}`, (root) => {
    for (let number = 1; number <= count; number++) writeSynced(join(root, "folder/file"), version(number));
    return fs.readFileSync(image);
  });
  return { cut, unmounted: fs.readFileSync(image) };
}

/** The blocks of the transaction that logged a version, from its descriptor to its commit, as views. */
function logOf(disk: Buffer, number: number): Buffer[] {
  const blocks = Array.from({ length: disk.length / BLOCK }, (_, at) => disk.subarray(at * BLOCK, (at + 1) * BLOCK));
  const journal = tool("debugfs", "-R", "blocks <8>", saved(disk)).trim().split(" ");
  const log = journal.map((block) => blocks[Number(block)]!);
  const isHeader = (block: Buffer) => block.readUInt32BE(0) === 0xc03b3998;
  const copy = log.findIndex((block) => block.equals(version(number).subarray(0, BLOCK)));
  const start = log.findLastIndex((block, at) => at < copy && isHeader(block));
  return log.slice(start, log.findIndex((block, at) => at > copy && isHeader(block)) + 1);
}

type Damage = (log: Buffer[]) => unknown;
const overwriteCopy: Damage = (log) => log.find((block) => block.includes("This is version"))!.fill("other", 512, 1024);

function damaged(disk: Buffer, number: number, damage: Damage): Buffer {
  const copy = Buffer.from(disk);
  damage(logOf(copy, number));
  return copy;
}

async function recovered(disk: Buffer) {
  return (await recover(disk)).output.line("folder/file");
}

/** e2fsck replays with the kernel's code, and goes on where a mount would stop with an error. */
function replayedByE2fsck(disk: Buffer): string {
  const image = saved(disk);
  try {
    tool("e2fsck", "-fy", image);
  } catch (error) {
    expect(error).toMatchObject({ status: 1 });
  }
  return sha256(tool("debugfs", "-R", "cat folder/file", image));
}

function replayedByKernel(disk: Buffer, options: string): string {
  return mounted(copyOf(saved(disk)), options, (root) => sha256(fs.readFileSync(join(root, "folder/file"))));
}

describe.skipIf(!canMount).each([
  ["version 1", "^metadata_csum", "journal_checksum"],
  ["version 1 and async commits", "^metadata_csum,^64bit", "journal_async_commit"],
  ["version 3", "metadata_csum", "journal_async_commit"],
])("a journal with checksums of %s", (name, features, options) => {
  const isFirstVersion = name.startsWith("version 1");
  let cut: Buffer, unmounted: Buffer;
  beforeAll(() => void ({ cut, unmounted } = writeVersions(features, options)));

  it.runIf(isFirstVersion)("has the sum that the kernel stored", () => {
    const log = logOf(cut, 2);
    expect(transactionSum(log.slice(0, -1))).toBe(log.at(-1)!.readUInt32BE(16));
    expect(storedTransactionSum(log.at(-1)!)).toBe(log.at(-1)!.readUInt32BE(16));
  });

  it("is replayed to its end when it is whole", async () => {
    expect(await recovered(cut)).toMatchObject({ sha256: sha256(version(3)), verdict: "intact" });
  });

  it("ends before a last commit with a wrong checksum", async () => {
    const disk = damaged(cut, 3, (log) => log.at(-1)!.fill(1, 16, 20));
    expect(replayedByE2fsck(disk)).toBe(sha256(version(2)));
    expect(await recovered(disk)).toMatchObject({ sha256: sha256(version(2)), verdict: "intact" });
  });

  it("goes on past a damaged commit that has the next transaction behind it", async () => {
    const disk = damaged(cut, 2, (log) => log.at(-1)!.fill(1, 16, 20));
    expect(await recovered(disk)).toMatchObject({ sha256: sha256(version(3)), verdict: "intact" });
  });

  it("takes the disk's blocks where they are newer than the last sound commit", async () => {
    const disk = damaged(unmounted, 3, (log) => log.at(-1)!.fill(1, 16, 20)).fill(0, 1024, 2048);
    expect(await recovered(disk)).toMatchObject({ sha256: sha256(version(3)) });
  });

  it("keeps a last commit of which only the first sector was written", async () => {
    const disk = damaged(cut, 3, (log) => log.at(-1)!.fill("older", 512));
    expect(await recovered(disk)).toMatchObject({ sha256: sha256(version(3)), verdict: "intact" });
  });

  it.runIf(options === "journal_async_commit" && isFirstVersion)("ends before a torn transaction", async () => {
    const disk = damaged(cut, 3, overwriteCopy);
    const expected = replayedByKernel(disk, `data=journal,${options}`);
    expect(expected).toBe(sha256(version(2)));
    expect(await recovered(disk)).toMatchObject({ sha256: expected, verdict: "intact" });
  });

  it("gives no version with the bytes of an overwritten copy", async () => {
    const { output } = await recover(damaged(cut, 2, overwriteCopy), { versions: "all" });
    const whole = [0, 1, 2, 3].map((number) => sha256(version(number)));
    for (const line of output.files) {
      expect(fs.readFileSync(output.place(line)).includes("other")).toBe(false);
      if (line.verdict === "intact") expect(whole).toContain(line.sha256);
    }
  });

  it.runIf(!isFirstVersion)(
    "does not vouch for a file whose newest copy is lost before it was written back",
    async () => {
      expect((await recovered(damaged(cut, 3, overwriteCopy))).verdict).toBe("suspect");
    },
  );

  it.runIf(!isFirstVersion).each<[string, Damage]>([
    ["a copy is overwritten", overwriteCopy],
    ["a descriptor's end is overwritten", ([descriptor]) => descriptor!.fill("other", BLOCK - 512)],
  ])("puts no older copy over the disk's newer block where %s", async (_, damage) => {
    // With no superblock, nothing says that the log was written back.
    const disk = damaged(unmounted, 3, damage).fill(0, 1024, 2048);
    expect(await recovered(disk)).toMatchObject({ sha256: sha256(version(3)) });
  });
});

it.runIf(canMount).each(["ext3", "ext4"])("sums a transaction of %s in its order when the log wraps", async (type) => {
  const image = formatted(16, "-t", type, "-b", "1024", "-J", "size=2", "-O", "^metadata_csum");
  // Each needs three descriptors, and the log holds fewer than seven.
  const contents = Array.from({ length: 9 }, (_, number) => Buffer.alloc(300 * 1024, `Version ${number}.\n`));
  const cuts = mounted(image, "data=journal,commit=600,journal_checksum", (root) => {
    fs.mkdirSync(join(root, "folder"));
    return contents.map((content) => {
      writeSynced(join(root, "folder/file"), content);
      return fs.readFileSync(image);
    });
  });
  for (const [number, cut] of cuts.entries())
    expect(await recovered(cut)).toMatchObject({ sha256: sha256(contents[number]!), verdict: "intact" });
});

it.runIf(canMount)("with no checksums, takes no copy from another transaction's header on", async () => {
  const { unmounted } = writeVersions("^metadata_csum", "nojournal_checksum");
  const disk = damaged(unmounted, 3, (log) => {
    const copy = log.findLast((block) => block.includes("This is version"))!;
    copy.fill(0).write("c03b399800000002000000ff", "hex");
  });
  expect(await recovered(disk.fill(0, 1024, 2048))).toMatchObject({ sha256: sha256(version(3)) });
});

it.runIf(canMount)("does not believe a transaction that a crash cut short, once later ones follow it", async () => {
  const { cut } = writeVersions("^metadata_csum", "nojournal_checksum", 8);
  const image = saved(damaged(cut, 8, (log) => log.at(-1)!.fill(0)));
  // After its own replay a current kernel writes over that transaction. After e2fsck's it goes back, as old ones did.
  tool("e2fsck", "-y", "-E", "journal_only", image);
  const last = mounted(image, "data=journal", (root) => {
    const content = fs.readFileSync(join(root, "folder/file"));
    fs.rmSync(join(root, "folder/file"));
    return content;
  });
  expect(last.equals(version(7))).toBe(true);
  expect(await recovered(fs.readFileSync(image))).toMatchObject({ sha256: sha256(last), deleted: true });
});

// Current kernels write version 3 instead.
describe.each(["64bit", "^64bit"])("a journal that debugfs gave checksums of version 2, with %s", (features) => {
  let disk: Buffer;
  beforeAll(() => {
    const image = formatted(32, "-t", "ext4", "-b", `${BLOCK}`, "-O", `metadata_csum,${features}`);
    debugfs(image, "mkdir folder", "cd folder", `write ${saved(version(0))} file`);
    const homes = debugfs(image, "blocks folder/file").trim().replaceAll(" ", ",");
    debugfs(image, "jo -c -v 2", ...[1, 2].map((number) => `jw -b ${homes} ${saved(version(number))}`), "jc");
    expect(tool("dumpe2fs", "-h", image)).toContain("journal_checksum_v2");
    disk = fs.readFileSync(image);
  });

  it.each<[string, Damage, number]>([
    ["whole", () => {}, 2],
    ["with a wrong last commit", (log) => log.at(-1)!.fill(1, 16, 20), 1],
  ])("is replayed as e2fsck does it: %s", async (_, damage, number) => {
    const changed = damaged(disk, 2, damage);
    expect(replayedByE2fsck(changed)).toBe(sha256(version(number)));
    expect(await recovered(changed)).toMatchObject({ sha256: sha256(version(number)), verdict: "intact" });
  });
});
