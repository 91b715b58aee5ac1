import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { type TruthEntry, type TruthVolume, unpack } from "../support/corpus.js";
import { recover, type Recovery, sha256 } from "../support/recover.js";

const DISKS = ["reformatted", "features", "no-checksums", "mixed-maps", "rare-features", "nested", "encrypted"];
const WITH_ODDITIES = ["features", "no-checksums", "mixed-maps", "rare-features"];

const disks = new Map<string, Recovery & { truth: TruthVolume; others: TruthVolume[] }>();

beforeAll(async () => {
  for (const name of DISKS) {
    const { image, truth } = unpack(name);
    const [first, ...others] = truth.volumes;
    disks.set(name, {
      ...(await recover(image)),
      truth: name === "reformatted" ? withoutRoot(first!) : first!,
      others,
    });
  }
});

/** mkfs wrote over the root folder, and with it the name of `home`. */
function withoutRoot(volume: TruthVolume): TruthVolume {
  const top = `lost+found/folder-${volume.entries.find(({ path }) => path === "home")!.inode}`;
  return { ...volume, entries: volume.entries.map((entry) => ({ ...entry, path: entry.path.replace(/^home/, top) })) };
}

function recoverable({ entries }: TruthVolume): TruthEntry[] {
  return entries.filter(({ survives, encrypted }) => survives !== false && !encrypted);
}

function nanoseconds(time: unknown): string {
  const [, seconds, fraction] = /^(.*)\.(\d{9})Z$/.exec(String(time)) ?? expect.fail(`${time} is not a time`);
  return String(BigInt(Date.parse(`${seconds}Z`)) * 1_000_000n + BigInt(fraction!));
}

describe.each(DISKS)("the %s disk", (name) => {
  it("lists every surviving entry as the kernel showed it", () => {
    const { output, truth } = disks.get(name)!;
    expect(recoverable(truth).length).toBeGreaterThan(10);
    for (const { path, mode, mtimeNs, sha256 = null, target = null, xattrs, ...rest } of recoverable(truth)) {
      const line = output.line(path);
      expect(line, path).toMatchObject({ ...rest, sha256, target, verdict: "intact", deleted: false });
      expect([parseInt(String(line.mode), 8), nanoseconds(line.mtime), line.xattrs], path).toEqual([
        mode,
        mtimeNs,
        xattrs,
      ]);
    }
  });

  it("writes each under its own name, with its content, permissions and time", () => {
    const { output, truth } = disks.get(name)!;
    for (const entry of recoverable(truth).filter(({ type }) => !type.endsWith("device"))) {
      const line = output.line(entry.path);
      const place = output.place(line);
      const stats = lstatSync(place, { bigint: true });
      expect(line.output).toBe(`volume-${line.volume}/${entry.path}`);
      expect(Number(stats.mode) & 0o7777, entry.path).toBe(entry.mode & 0o1777);
      // The destination may be unable to hold a time that is before 1970 or after 2038.
      const time = BigInt(entry.mtimeNs);
      if (time >= 0 && time < 2 ** 31 * 1e9) expect(stats.mtimeNs, entry.path).toBe(time);
      if (entry.type === "symlink") expect(readlinkSync(place)).toBe(entry.target);
      if (entry.type === "file" && entry.mode & 0o400)
        expect(sha256(readFileSync(place)), entry.path).toBe(entry.sha256);
      if (entry.type === "file") expect(Number(stats.nlink), entry.path).toBe(entry.links);
    }
  });

  it("calls no file intact that the disk did not hold", () => {
    const { output, truth } = disks.get(name)!;
    const held = new Map(truth.entries.map(({ path, sha256 }) => [path, sha256]));
    const intact = output.files.filter(({ verdict }) => verdict === "intact");
    expect(intact.filter(({ path, sha256 }) => held.get(path) !== sha256).map(({ path }) => path)).toEqual([]);
  });

  it("infers the geometry", () => {
    const { output, truth, volumes } = disks.get(name)!;
    const { geometry } = truth;
    const { parameters } = volumes[output.files[0]!.volume - 1]!;
    expect(volumes).toHaveLength(name === "reformatted" ? 2 : 1);
    expect(parameters).toMatchObject({
      offset: { value: 0 },
      blockSize: { value: geometry.blockSize },
      inodeSize: { value: geometry.inodeSize },
      size: { value: geometry.blockCount * geometry.blockSize },
    });
    for (const field of ["inodesPerGroup", "blocksPerGroup"] as const) {
      const { value, source } = parameters[field]!;
      // This disk has groups of a chosen size, and uses the first alone. A guess will do, if it is called one.
      if (name === "rare-features" && (source === "assumed" || source === "mkfs")) continue;
      expect(value, `${field} from ${source}`).toBe(geometry[field]);
    }
  });
});

it.each(WITH_ODDITIES)("keeps the holes of the %s disk sparse", (name) => {
  const { output } = disks.get(name)!;
  const sparse = output.files.filter(({ path }) => path.includes("/hole-"));
  expect(sparse.length).toBeGreaterThanOrEqual(4);
  for (const line of sparse) expect(lstatSync(output.place(line)).blocks * 512, line.path).toBeLessThan(line.size! / 2);
});

it("tells the old volume from the one that was formatted over it", () => {
  const { volumes, output } = disks.get("reformatted")!;
  const old = volumes[output.files[0]!.volume - 1]!;
  const present = volumes.find((volume) => volume !== old)!;
  expect(old).toMatchObject({ superblock: null, overwrittenBy: [present.number] });
  expect(present).toMatchObject({ superblock: "primary", inodes: 0, overwrittenBy: [] });
});

it("keeps a stored image apart from its host, and recovers it in a second run", async () => {
  const { output, volumes, others } = disks.get("nested")!;
  const guest = others[0]!;
  const stored = output.line(guest.storedIn!);
  expect(volumes[0]!.storedImages).toEqual([stored.inode]);
  expect(output.lines.filter(({ path }) => /^(guest|lost\+found\/)/.test(path))).toEqual([]);

  const inner = await recover(output.place(stored).toString());
  const hashes = (entries: { path: string; type: string; sha256?: string | null }[]) =>
    Object.fromEntries(entries.filter(({ type }) => type === "file").map(({ path, sha256 }) => [path, sha256]));
  expect(hashes(inner.output.files)).toEqual(hashes(guest.entries));
});

it("lists encrypted files and never writes them", () => {
  const { output, truth } = disks.get("encrypted")!;
  const secrets = truth.entries.filter(({ encrypted, type }) => encrypted && type !== "directory");
  expect(secrets).toHaveLength(6);
  for (const { inode } of secrets) {
    expect(output.lines.filter((line) => line.inode === inode)).toMatchObject([
      { encrypted: true, verdict: "name-only", output: null, sha256: null },
    ]);
  }
  const written = readdirSync(`${output.folder}/volume-1/vault`, { recursive: true, withFileTypes: true });
  expect(written.filter((entry) => !entry.isDirectory())).toEqual([]);
});
