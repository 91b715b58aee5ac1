import { describe, expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { runCli } from "../support/cli.js";
import { diskOf, sampleFiles, saved } from "../support/builders/volumes.js";

const geometry = { reservedDescriptorBlocks: 7 };
const volume = buildVolume({ files: sampleFiles("docs"), superblocks: false, geometry });
const image = saved(diskOf([2 ** 20, volume.bytes]));

describe.concurrent("probe", () => {
  it("gives each parameter with its source, in words", async () => {
    const { status, stdout, stderr } = await runCli(["probe", image]);
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
    expect(stdout).toContain("Volume 1: a file system that has lost its superblocks");
    expect(stdout).toMatch(/Starts at +byte 1048576 +(proved|worked out)/);
    expect(stdout).toMatch(/Block size +1024 bytes +(proved|worked out)/);
  });

  it("takes every parameter from its flag", async () => {
    const flags = `--offset 2048s --size 4097K --block-size 1K --inode-size 256 --inode-ratio 16K --inodes-per-group 64
      --blocks-per-group 1024 --flex-size 16 --sparse-super --64bit --reserved-descriptor-blocks 7`;
    const { stdout } = await runCli(["probe", image, "--json", ...flags.split(/\s+/)]);
    const values = {
      offset: 2 ** 20,
      size: 4097 * 1024,
      blockSize: 1024,
      inodeSize: 256,
      inodeRatio: 16384,
      inodesPerGroup: 64,
      blocksPerGroup: 1024,
      flexSize: 16,
      sparseSuper: true,
      is64Bit: true,
      reservedDescriptorBlocks: 7,
    };
    const parameters = Object.fromEntries(
      Object.entries(values).map(([name, value]) => [name, { value, source: "user" }]),
    );
    expect(JSON.parse(stdout).volumes).toMatchObject([{ inodes: 24, parameters }]);
  });

  it("still prints JSON when it finds nothing", async () => {
    const { status, stdout } = await runCli(["probe", saved("no file system"), "--json"]);
    expect([status, JSON.parse(stdout)]).toMatchObject([3, { size: 14, volumes: [] }]);
  });
});
