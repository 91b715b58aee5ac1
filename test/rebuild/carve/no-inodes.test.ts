// Disks that the kernel wrote, and on which a second mkfs left no inode.
import { beforeAll, describe, expect, it } from "vitest";
import { unpack } from "../../support/corpus.js";
import { type Recovery, recover } from "../../support/recover.js";

const DISKS = [
  { name: "zeroed-tables", mapped: ["depth-1.txt", "depth-2.txt"], laterBlockSize: 4096 },
  { name: "zeroed-ext3", mapped: ["single.txt", "double.txt"], laterBlockSize: 1024 },
];
const CHECKED = ["coast.png", "garden.png", "server.log.gz", "bundle.zip", "backup.tar"];
const UNCHECKED = ["letter.txt", "essay.txt", "small.dat", "larger.dat"];

describe.each(DISKS)("$name", ({ name, mapped, laterBlockSize }) => {
  const { image, truth } = unpack(name);
  const { entries, offset } = truth.volumes[0]!;
  let recovery: Recovery;
  beforeAll(async () => {
    recovery = await recover(image, { guessNames: "never" });
  });

  function copiesOf(fileName: string) {
    const { sha256 } = entries.find(({ path }) => path.endsWith(`/${fileName}`))!;
    return recovery.output.files.filter((line) => line.sha256 === sha256);
  }

  it("finds the first volume's offset and block size, and numbers it before the second", () => {
    const found = recovery.volumes.map(({ number, parameters }) => [
      number,
      parameters.offset.value,
      parameters.blockSize.value,
    ]);
    expect(found).toEqual([
      [1, offset, 1024],
      [2, offset, laterBlockSize],
    ]);
  });

  it("lists every name in its folder, and invents none", () => {
    // The name "home" was in the root's block, which a mkfs with the same layout overwrites.
    const below = entries.filter(({ path }) => path.startsWith("home/"));
    const lines = recovery.output.lines.filter(({ volume, verdict }) => volume === 1 && verdict !== "carved");
    const home = lines.find(({ inode }) => inode === entries.find(({ path }) => path === "home")!.inode)!;
    if (name === "zeroed-tables") expect(home.path).toBe("home");
    const listed = lines.filter(({ path }) => path.startsWith(`${home.path}/`));
    expect(
      listed.map(({ path, type, inode }) => `home${path.slice(home.path.length)} ${type} ${inode}`).sort(),
    ).toEqual(below.map(({ path, type, inode }) => `${path} ${type} ${inode}`).sort());
    const files = lines.filter(({ type }) => type === "file");
    expect(files).toHaveLength(below.filter(({ type }) => type === "file").length);
    for (const line of files) expect(line).toMatchObject({ verdict: "name-only", output: null, formatCheck: null });
  });

  it.each([...mapped, ...UNCHECKED])("recovers %s once, to the byte", (fileName) => {
    expect(copiesOf(fileName)).toMatchObject([{ verdict: "carved", volume: 1 }]);
  });

  it.each(CHECKED)("names %s by its type and address, and passes its checks", (fileName) => {
    const copies = copiesOf(fileName);
    expect(copies).toMatchObject([{ verdict: "carved", formatCheck: "passed", inode: null }]);
    const extension = fileName.split(".").at(-1)!;
    const [{ address }] = copies[0]!.runs as [{ address: number }];
    expect(copies[0]!.path).toBe(`lost+found/carved/${extension}/at-${address}.${extension}`);
  });

  it("claims no check for an unknown format", () => {
    expect(copiesOf("larger.dat")).toMatchObject([{ formatCheck: "none" }]);
  });

  it("writes nothing that was not a file: no member of an archive, and no metadata", () => {
    const hashes = new Set(entries.map(({ sha256 }) => sha256));
    const strays = recovery.output.files.filter(({ sha256 }) => !hashes.has(sha256!));
    expect(strays.map(({ path, size }) => `${path} ${size}`)).toEqual([]);
  });

  it("still lists the names, but carves no picture, when told never to", async () => {
    const { output } = await recover(image, { carve: "never" });
    expect(output.lines.filter(({ path }) => path.endsWith(".png")).map(({ verdict }) => verdict)).toEqual([
      "name-only",
      "name-only",
    ]);
  });
});
