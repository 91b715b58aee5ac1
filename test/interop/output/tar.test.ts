import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, lstatSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { bytesOf } from "../../../src/testing/file-tree.js";
import { buildVolume } from "../../../src/testing/index.js";
import { runCli } from "../../support/cli.js";
import { scratch, unpack } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { Output, sha256 } from "../../support/recover.js";
import { archive, madeUp } from "../../support/tar.js";
import { editEntry, saved } from "../../support/builders/volumes.js";

const IS_ROOT = process.getuid!() === 0;
const NOBODY = 65534;
const env = { ...process.env, LC_ALL: "C.UTF-8" };

/** Gives the folder. Without `asRoot`, it extracts as a user whom permissions bind. */
function extract(tool: string, input: Buffer, flags: string[] = [], asRoot = false): string {
  const cwd = scratch();
  chmodSync(cwd, 0o777);
  const user = IS_ROOT && !asRoot ? { uid: NOBODY, gid: NOBODY } : {};
  const { status, stderr } = spawnSync(tool, ["-xpf", "-", ...flags], { cwd, input, env, ...user });
  expect(status, String(stderr)).toBe(0);
  return cwd;
}

async function recoverAsTar(image: string): Promise<Buffer> {
  const file = join(scratch(), "out.tar");
  const { stderr } = await runCli(["recover", image, "--tar", file, "--workers", "1"]);
  expect(statSync(file, { throwIfNoEntry: false }), stderr).toBeDefined();
  return readFileSync(file);
}

describe.each(["tar", "bsdtar"])("%s", (tool) => {
  // Only root may make devices and give files away.
  it.runIf(IS_ROOT).each(["features", "no-checksums"])("extracts the disk %s as it was", async (name) => {
    const { image, truth } = unpack(name);
    const flags = ["--numeric-owner", "--acls", "--xattrs", ...(tool === "tar" ? ["--xattrs-include=*"] : [])];
    const output = new Output(extract(tool, await recoverAsTar(image), flags, true));
    const entries = truth.volumes[0]!.entries.filter(({ type, survives }) => type !== "socket" && survives !== false);
    const lines = new Map(output.lines.filter(({ deleted }) => !deleted).map((line) => [line.inode, line]));
    expect(entries.length).toBeGreaterThan(50);
    for (const entry of entries.filter(({ path }) => path !== "")) {
      const line = lines.get(entry.inode) ?? expect.fail(`${entry.path} is missing`);
      const place = output.place(line);
      const stat = lstatSync(place, { bigint: true });
      const found = [stat.mode & 0o7777n, stat.uid, stat.gid].map(Number);
      expect(found, entry.path).toEqual([entry.mode, entry.uid, entry.gid]);
      // libarchive adds the fraction of a negative time where it should subtract it.
      if (tool === "tar" || !entry.mtimeNs.startsWith("-")) expect(`${stat.mtimeNs}`, entry.path).toBe(entry.mtimeNs);
      if (entry.type === "symlink") expect(readlinkSync(place)).toBe(entry.target);
      if (entry.type === "file") {
        expect([sha256(readFileSync(place)), line.sha256], entry.path).toEqual([entry.sha256, entry.sha256]);
        expect(Number(stat.nlink), entry.path).toBe(entry.links);
      }
      if (entry.path.endsWith("/fifo")) expect(stat.isFIFO()).toBe(true);
      if (entry.path.endsWith("/block-device")) {
        expect(String(execFileSync("stat", ["-c", "%F %t %T", String(place)], { env }))).toBe(
          "block special file 12c 11170\n",
        );
      }
      for (const [key, value] of Object.entries(entry.xattrs)) {
        // bsdtar sets no default ACL on a folder that it has already made for a file.
        if (tool === "bsdtar" && key === "system.posix_acl_default") continue;
        const got = execFileSync("getfattr", ["--absolute-names", "--only-values", "-hn", key, String(place)]);
        expect(got.toString("base64"), `${key} of ${entry.path}`).toBe(value);
      }
    }
  });

  it("extracts hostile names inside the folder", async () => {
    const outside = scratch();
    const names = ["..", ".", "/", "../../up", "cut\0short"];
    const standIn = (index: number): string => `stand-in-number-${index}`;
    const files = Object.fromEntries(names.map((_, index) => [`${standIn(index)}/inner`, "payload"]));
    const twins = { "twin-a": { symlink: outside }, "twin-b/planted": "payload" };
    const volume = buildVolume({ files: { ...files, ...twins }, checksums: false });
    names.forEach((name, index) => editEntry(volume, standIn(index), { name }));
    for (const path of ["twin-a", "twin-b"]) editEntry(volume, path, { name: "twin" });
    const input = await recoverAsTar(saved(volume.bytes));

    const members = String(execFileSync(tool, ["-tf", "-"], { input })).split("\n");
    expect(members.filter((path) => /^\/|(^|\/)\.\.?(\/|$)/.test(path))).toEqual([]);
    const output = new Output(extract(tool, input));
    expect(Object.values(output.texts())).toEqual(Array(6).fill("payload"));
    const link = output.lines.find(({ type }) => type === "symlink")!;
    expect(readlinkSync(output.place(link))).toBe(outside);
    expect(members.filter((path) => path.startsWith(`${link.output}/`))).toEqual([]);
  });

  it("gives read-only folders their content and times, for any user", async () => {
    const mtime = { seconds: 1234, nanoseconds: 5 };
    const folders = ["a", "a-b", "a-b/empty", "a/inner", "b"];
    const link = (path: string) => madeUp(path, { type: "symlink", target: "../b/1" });
    const { bytes } = await archive(new Uint8Array(1), [
      ...folders.map((path) => [madeUp(path, { type: "directory" }, { mode: 0o555, mtime })]),
      [link("b/up"), link("a/z-up")],
      [link("a/inner/up")],
      [link("a/inner/up-too")],
      ...["a/1", "b/1", "a/inner/1", "a-b/1", "a/2", "b/2"].map((path) => [madeUp(path)]),
    ]);
    const root = join(extract(tool, bytes), "volume-1");
    for (const path of folders) {
      const { mode, mtimeNs } = statSync(join(root, path), { bigint: true });
      chmodSync(join(root, path), 0o755);
      expect([mode & 0o777n, mtimeNs], path).toEqual([0o555n, 1234_000_000_005n]);
    }
    expect(lstatSync(join(root, "b/up")).nlink).toBe(2);
    expect(readlinkSync(join(root, "a/inner/up-too"))).toBe("../b/1");
  });

  it("extracts odd runs, a terabyte of holes and long byte names", async () => {
    const disk = noise(2, 4096);
    const runs = [5, 9001].map((offset) => ({ offset, length: 700, address: 0 }));
    const content = Buffer.alloc(9701);
    for (const { offset } of runs) disk.copy(content, offset, 0, 700);
    const [sparse, linked, plain] = ["\udcff", "\udce9", "é"].map((letter) => letter.repeat(120));
    const { bytes } = await archive(disk, [
      [sparse!, linked!].map((path) => madeUp(path, { size: content.length, runs })),
      [madeUp("vast", { size: 2 ** 40, runs })],
      [madeUp(plain!)],
    ]);
    const root = join(extract(tool, bytes), "volume-1");
    for (const name of [sparse!, linked!]) expect(readFileSync(bytesOf(join(root, name)))).toEqual(content);
    expect([statSync(join(root, "vast")).size, statSync(join(root, plain!)).size]).toEqual([2 ** 40, 0]);
  });

  it("sets an ACL from its text alone", async () => {
    const entries = [
      "01000600ffffffff",
      "0200050070110100",
      "04000400ffffffff",
      "10000500ffffffff",
      "20000000ffffffff",
    ];
    const xattrs = [{ name: "system.posix_acl_access", value: Buffer.from(`02000000${entries.join("")}`, "hex") }];
    const { bytes } = await archive(new Uint8Array(1), [[madeUp("file", {}, { mode: 0o650, xattrs })]]);
    const cwd = extract(tool, bytes, ["--acls", "--no-xattrs"]);
    expect(String(execFileSync("getfacl", ["-n", "volume-1/file"], { cwd }))).toContain("user:70000:r-x");
  });
});
