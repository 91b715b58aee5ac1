// The single executables against the command, the one for Windows under Wine.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { PROJECT, runCli } from "../support/cli.js";
import { scratch, unpack } from "../support/corpus.js";
import { expectIntact, Output, sha256 } from "../support/recover.js";
import { intactFiles, stack } from "../support/stacks.js";

const [LINUX, WINDOWS] = ["linux-x64", "win-x64.exe"].map((name) => `${PROJECT}dist/executables/ext4carve-${name}`) as [
  string,
  string,
];
const folder = scratch();
const { image } = unpack("reformatted");
const expected = join(folder, "expected");

beforeAll(async () => {
  execFileSync(process.execPath, [`${PROJECT}bin/executable/build.js`], { stdio: "pipe" });
  await runCli(["recover", image, "--out", expected]);
});

function expectSameFiles(out: string): void {
  const [output, reference] = [new Output(out), new Output(expected)];
  // On Windows a symbolic link becomes a small file, which its line says.
  const comparable = ({ lines }: Output) =>
    lines.map((line) => (line.type === "symlink" ? { ...line, errors: [] } : line));
  expect(comparable(output)).toEqual(comparable(reference));
  expect(output.files.length).toBeGreaterThan(100);
  for (const line of output.files) {
    expect(sha256(readFileSync(output.place(line)))).toBe(line.sha256);
    expect(Math.abs(statSync(output.place(line)).mtimeMs - statSync(reference.place(line)).mtimeMs)).toBeLessThan(1);
  }
}

describe("the executable for Linux", () => {
  // Node's own temporary folder is /tmp unless this says otherwise.
  const env = { TMPDIR: "/no/such/folder" };
  const runAlone = (...args: string[]) => spawnSync(LINUX, args, { cwd: folder, env, encoding: "utf8" });

  it("recovers the demo disk in threads, with no environment and no temporary folder", () => {
    expect(runAlone("recover", image, "--out", "linux", "--workers", "2")).toMatchObject({ status: 0, stderr: "" });
    expectSameFiles(join(folder, "linux"));
    expect(readFileSync(join(folder, "linux/manifest.jsonl"))).toEqual(readFileSync(join(expected, "manifest.jsonl")));
  });

  it("has the packages that are loaded late", () => {
    const { members, truth } = stack("luks-lvm-raid5");
    writeFileSync(join(folder, "key"), truth.passphrase!);
    const flags = ["--passphrase-file", "key", "--include", "*.txt", "--name-encoding", "koi8-r", "--log-file", "log"];
    expect(runAlone("recover", members[0]!, "--member", members[1]!, ...flags, "--out", "late").status).toBe(0);
    expect(intactFiles(new Output(join(folder, "late")))).toEqual(truth.volumes[0]!.files);
    expect(readFileSync(join(folder, "log"), "utf8")).toContain("scan finished");
  });

  it("serves the page", async () => {
    const child = spawn(LINUX, ["browse", image, "--no-open"], { env });
    try {
      const [address] = (await once(child.stdout, "data")) as [Buffer];
      const script = await fetch(new URL("browse.js", address.toString().trim()));
      expect(await script.text()).toBe(readFileSync(`${PROJECT}dist/page/browse.js`, "utf8"));
    } finally {
      child.kill();
    }
  });
});

describe("the executable for Windows, under Wine", () => {
  const prefix = join(folder, "wine");
  const env = { ...process.env, WINEPREFIX: prefix, WINEDEBUG: "-all", LC_ALL: "C.UTF-8" };
  const inWindows = (path: string) => `Z:${path.replaceAll("/", "\\")}`;

  /** Node crashes under Wine if a standard stream is a Unix pipe. */
  function wine(...args: string[]) {
    const path = join(folder, "screen");
    const fd = openSync(path, "w");
    const { status } = spawnSync("wine", args, { cwd: folder, env, stdio: ["ignore", fd, fd] });
    closeSync(fd);
    return { status, screen: readFileSync(path, "utf8") };
  }

  beforeAll(() => {
    expect(wine("winecfg", "-v", "win10").status).toBe(0);
    symlinkSync(image, join(prefix, "dosdevices/physicaldrive7"));
    mkdirSync(join(folder, "card"));
    symlinkSync(join(folder, "card"), join(prefix, "dosdevices/r:"));
    symlinkSync(image, join(prefix, "dosdevices/r::"));
  });
  afterAll(() => void spawnSync("wineserver", ["--kill"], { env }));

  it("recovers the demo disk as Linux does, and shows paths as they are typed", () => {
    const out = join(folder, "windows");
    const { status, screen } = wine(WINDOWS, "recover", inWindows(image), "--out", inWindows(out), "--workers", "2");
    expect([status, screen]).toEqual([0, expect.stringContaining(`Open ${inWindows(out)}\\report.html in`)]);
    expectSameFiles(out);
    const output = new Output(out);
    const link = output.lines.find(({ type }) => type === "symlink")!;
    expect([readFileSync(output.place(link), "utf8"), link.errors]).toEqual([
      link.target,
      [expect.stringContaining("holds the target")],
    ]);
  });

  it("recovers a VHDX", () => {
    execFileSync("qemu-img", ["convert", "-f", "raw", "-O", "vhdx", image, join(folder, "ext4.vhdx")]);
    expect(wine(WINDOWS, "recover", "ext4.vhdx", "--out", "vhdx").status).toBe(0);
    expectSameFiles(join(folder, "vhdx"));
  });

  it("recovers a device, and says that it cannot tell where the output lies", () => {
    const { status, screen } = wine(WINDOWS, "recover", "\\\\.\\PhysicalDrive7", "--out", "device");
    expect([status, screen]).toEqual([
      0,
      expect.stringContaining("cannot tell whether --out device is on \\\\.\\PhysicalDrive7."),
    ]);
    expectSameFiles(join(folder, "device"));
  });

  it("refuses to write to the drive that it reads", () => {
    const { status, screen } = wine(WINDOWS, "recover", "\\\\.\\R:", "--out", "R:\\rescued");
    expect([status, screen]).toEqual([
      2,
      expect.stringContaining("--out R:\\rescued is on \\\\.\\R:, and writing there would destroy"),
    ]);
  });

  it("writes long paths, and names that Windows does not take", () => {
    const deep = `${"d\u00e9j\u00e0 vu ".repeat(12).trim()}/`.repeat(5);
    const files = {
      [`${deep}caf\u00e9.txt`]: "deep",
      "what?.txt": "a",
      "aux.c": "b",
      "A.txt": "c",
      "a.txt": "d",
      "back\\slash": "e",
    };
    writeFileSync(join(folder, "names.img"), buildVolume({ files }).bytes);
    expect(wine(WINDOWS, "recover", "names.img", "--out", "names").status).toBe(0);
    expectIntact(new Output(join(folder, "names")), files);
  });
});
