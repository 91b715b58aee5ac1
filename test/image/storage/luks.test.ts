// Volumes that cryptsetup encrypted, with their headers damaged or forged.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratch } from "../../support/corpus.js";
import { expectVolumes, recoverStack, stack } from "../../support/stacks.js";

const HEADER_SIZE = 16384;

function change(path: string, edit: (bytes: Buffer) => unknown): void {
  const bytes = readFileSync(path);
  edit(bytes);
  writeFileSync(path, bytes);
}

/** Rewrites the JSON of both LUKS2 headers, with checksums that hold. */
function forge(path: string, from: RegExp, to: string): void {
  change(path, (bytes) => {
    for (const header of [0, HEADER_SIZE].map((at) => bytes.subarray(at, at + HEADER_SIZE))) {
      const json = header.toString("latin1", 4096).split("\0")[0]!;
      expect(json).toMatch(from);
      header.fill(0, 4096).write(json.replace(from, to), 4096, "latin1");
      createHash("sha256")
        .update(header.fill(0, 448, 512))
        .digest()
        .copy(header, 448);
    }
  });
}

describe("LUKS", () => {
  it("stays locked with no passphrase, and says how to give one", async () => {
    const { volumes, notices } = await recoverStack(stack("lvm-luks1").members);
    expect(volumes).toEqual([]);
    expect(notices).toEqual([expect.stringMatching(/^Partition 1 is encrypted with LUKS.*--passphrase-file/)]);
  });

  it.each(["luks1-xts", "luks-lvm-raid5"])("refuses a wrong passphrase for %s", async (name) => {
    await expect(recoverStack(stack(name).members, { passphrase: "wrong" })).rejects.toThrow(
      /^the passphrase does not unlock [^\n]+$/,
    );
  });

  it.each<[string, (text: string) => Buffer]>([
    ["as it is", (text) => Buffer.from(text)],
    ["with a newline", (text) => Buffer.from(`${text}\n`)],
    ["from Notepad", (text) => Buffer.from(`\ufeff${text}\r\n`)],
    ["from PowerShell", (text) => Buffer.from(`\ufeff${text}\r\n`, "utf16le")],
  ])("takes a passphrase file %s", async (_, encode) => {
    const { members, truth } = stack("luks1-xts");
    const passphraseFile = join(scratch(), "key");
    writeFileSync(passphraseFile, encode(truth.passphrase!));
    const { output, volumes } = await recoverStack(members, { passphraseFile });
    expectVolumes(output, volumes, truth.volumes);
  });

  it("asks again after a wrong passphrase", async () => {
    const { members, truth } = stack("luks2-4k");
    const answers = ["wrong", truth.passphrase!];
    const retries: boolean[] = [];
    const askPassphrase = (_: string, isRetry: boolean) =>
      Promise.resolve(Buffer.from(answers[retries.push(isRetry) - 1]!));
    expect((await recoverStack(members, { askPassphrase })).volumes).toHaveLength(1);
    expect(retries).toEqual([false, true]);
  });

  it.each<[string, (bytes: Buffer) => unknown]>([
    ["is gone", (bytes) => bytes.fill(0, 0, HEADER_SIZE)],
    ["fails its checksum", (bytes) => bytes.fill("x", 4200, 4210)],
  ])("takes the second header if the first %s", async (_, damage) => {
    const { members, truth } = stack("luks2-4k");
    change(members[0]!, damage);
    const { output, volumes } = await recoverStack(members, { passphrase: truth.passphrase });
    expectVolumes(output, volumes, truth.volumes);
  });

  it.each(["luks2-4k", "lvm-luks1"])("takes a backup of the header of %s that was overwritten", async (name) => {
    const { members, truth } = stack(name);
    const luksHeader = join(scratch(), "backup");
    change(members[0]!, (bytes) => {
      const at = bytes.indexOf("LUKS");
      writeFileSync(luksHeader, bytes.subarray(at, at + 2 ** 20));
      bytes.fill(0, at, at + 2 ** 20);
    });
    const { output, volumes } = await recoverStack(members, { passphrase: truth.passphrase, luksHeader });
    expectVolumes(output, volumes, truth.volumes);
  });

  it.each<[RegExp, string, string]>([
    [/"iterations":1000/g, '"iterations":4000000000', "too much time"],
    [/"kdf":\{"type":"pbkdf2"/, '"kdf":{"type":"argon2id","time":4,"memory":900000000,"cpus":1', "too much time"],
    [/"stripes":4000/, '"stripes":400000000', "too much time"],
    [/aes-xts-plain64/g, "serpent-xts-plain64", "serpent-xts-plain64, is not read"],
    [/"sector_size":4096/, '"sector_size":0', "damaged"],
    [/"digests":/, '"other":', "damaged"],
    [/"config":\{/, '"config":{"requirements":{"mandatory":["online-reencrypt-v2"]},', "being encrypted again"],
  ])("does not follow a header in which %s is %s", async (from, to, why) => {
    const { members, truth } = stack("luks2-4k");
    forge(members[0]!, from, to);
    const { volumes, notices } = await recoverStack(members, { passphrase: truth.passphrase });
    expect(volumes).toEqual([]);
    expect(notices[0]).toContain(why);
  });

  it("opens on a logical volume of a degraded array, in threads", async () => {
    const { members, truth } = stack("luks-lvm-raid5");
    const { output, volumes, layers } = await recoverStack(
      members.slice(1),
      { passphrase: truth.passphrase, workers: 2 },
      { chunkSize: 2 ** 20 },
    );
    expectVolumes(output, volumes, truth.volumes);
    expect(layers.map(({ kind }) => kind)).toEqual(["raid", "luks"]);
    expect(output.files.flatMap(({ runs }) => runs).every((run) => (run as { encrypted?: true }).encrypted)).toBe(true);
  });
});
