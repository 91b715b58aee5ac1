import { describe, expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import * as forged from "../support/builders/forged-reiserfs.js";
import { type Listed, listAll } from "../support/list-all.js";
import { saved } from "../support/builders/volumes.js";

const VICTIM = "bad/f0";

/** Whatever was forged, the ordinary file beside it must be sound. */
async function survey(bytes: Uint8Array): Promise<Listed> {
  const listed = await listAll(bytes);
  expect(listed.at(forged.KEPT)?.verdict).toBe("intact");
  return listed;
}

describe("a cycle", () => {
  it("in the tree gives each entry once", async () => {
    expect((await listAll(forged.treeCycle())).entries.map(({ path }) => path)).toEqual(["bad", forged.KEPT]);
  });

  it("of folders is cut once", async () => {
    expect((await survey(forged.deepFolders(50, true))).having("second-name-of-folder")).toHaveLength(1);
  });
});

it("starts the paths of a very deep folder again, and keeps what is at the bottom", async () => {
  const { entries, having } = await survey(forged.deepFolders(9000));
  expect(having("too-deep").length).toBeGreaterThan(0);
  expect(entries.some(({ path }) => path.endsWith("/bottom"))).toBe(true);
});

describe("a huge size on a tiny volume", () => {
  it("is a damaged, sparse member of an archive", async () => {
    const { status, stdout } = await runCli(["recover", saved(forged.hugeFiles(1, 2 ** 44 - 4096)), "--tar", "-"]);
    expect(status).toBe(0);
    expect(stdout.length).toBeLessThan(2 ** 20);
    expect(stdout).toMatch(/map-lost.*too-sparse-to-hash/);
  });

  it.each([2 ** 33, 2 ** 40])("keeps its versions, with no hash to compare them by (%d bytes)", async (size) => {
    const { entries } = await survey(forged.hugeFiles(1, size, 20));
    expect(entries.filter(({ path }) => path === VICTIM)).toHaveLength(21);
  });
});

describe("blocks that are claimed again and again", () => {
  it("by many files make them all suspect", async () => {
    expect((await survey(forged.sharedBlocks(1000, 20))).having("cross-linked")).toHaveLength(1000);
  });

  it("by one file make it suspect", async () => {
    expect((await survey(forged.sharedBlocks(1, 3, 2))).at(VICTIM)?.verdict).toBe("suspect");
  });

  it("in more runs than the volume can have are not followed", async () => {
    const { having } = await survey(forged.sharedBlocks(1, 1, 600_000));
    expect(having("map-too-large")).toMatchObject([{ path: VICTIM, verdict: "damaged", runs: [] }]);
  });

  it("through the names of one file are listed for only so many names", async () => {
    const { entries, having } = await survey(forged.manyNames(400, 10_000));
    expect(having("too-many-names").length).toBeGreaterThan(150);
    expect(entries.filter(({ runs }) => runs.length === 10_000).length).toBeGreaterThan(150);
  }, 60_000);

  it("as the values of attributes are listed for only so many files", async () => {
    const lost = (await survey(forged.repeatedXattrs(100, 10))).having("xattrs-lost");
    expect(lost.length).toBeGreaterThan(50);
    expect(lost.length).toBeLessThan(90);
  });

  it("by the journal are looked up quickly", async () => {
    await survey(forged.repeatedCopies(30, 20_000));
  });
});

describe("one key, repeated without end,", () => {
  it.each(["generations", "3.5", "states"] as const)("gives a bounded list (%s)", async (kind) => {
    const { entries } = await survey(forged.repeatedKey(20_000, kind));
    expect(entries.length).toBeLessThan(2 ** 15);
  });

  it("has only so many files put together", async () => {
    const { having } = await survey(forged.repeatedKey(2000, "lives"));
    expect(having("map-too-large").length).toBeGreaterThan(1000);
    expect(having("map-too-large").length).toBeLessThan(1500);
  }, 60_000);
});

describe("a volume is found among forged", () => {
  it("leaves", async () => {
    expect((await survey(forged.looseLeaves(2000))).having("name-lost")).toHaveLength(2000);
  });

  it("superblocks", async () => {
    await survey(forged.forgedSuperblocks(5000));
  });

  it.each([true, false])("descriptions (committed: %s)", async (isCommitted) => {
    await survey(forged.forgedDescriptions(5000, isCommitted));
  });
});

it("reads the same leaves for only so many volumes", async () => {
  const { volumes } = await listAll(forged.nestedVolumes(40, 60));
  expect(volumes.length).toBe(4);
});
