// What runs inside the virtual machine: mounting, listing and deleting. None of the product's code takes part.
import { createHash } from "node:crypto";
import { closeSync, lstatSync, openSync, readdirSync, readSync } from "node:fs";
import { blocksOf } from "../lib/deletions.js";
import { run } from "../lib/disk.js";
import { describe } from "../lib/truth.js";

export const ROOT = "/mnt";
const DEVICE = "/dev/vda";

export const sha256 = (content) => createHash("sha256").update(content).digest("hex");

export function mount(options = "rw") {
  run("mount", ["-t", "reiserfs", "-o", options, DEVICE, ROOT]);
}

export function withMount(action, options) {
  mount(options);
  try {
    return action();
  } finally {
    run("umount", [ROOT]);
  }
}

// Paths are Latin-1 strings here: one character to a byte.
export const locate = (path) => Buffer.from(`${ROOT}/${path}`, "latin1");

function pathsFrom(path) {
  if (!lstatSync(locate(path)).isDirectory()) return [path];
  const names = readdirSync(locate(path), "latin1").sort();
  return [path, ...names.flatMap((name) => pathsFrom(`${path}/${name}`))];
}

/** Only ASCII paths have attributes in these recipes, so nothing needs unquoting. */
function readXattrs() {
  const dump = run("getfattr", ["-RPhd", "--match=-", "--encoding=base64", "."], { cwd: ROOT });
  const sections = dump.split("\n\n").filter(Boolean);
  return new Map(
    sections.map((section) => {
      const [heading, ...lines] = section.split("\n");
      const pairs = lines.map((line) => line.match(/^([^=]+)(?:=0s(.*))?/));
      return [heading.slice("# file: ".length), Object.fromEntries(pairs.map(([, name, value = ""]) => [name, value]))];
    }),
  );
}

function entryOf(path, xattrs = {}) {
  const entry = describe(ROOT, path, xattrs);
  if (!entry.type.endsWith("-device")) return entry;
  const [major, minor] = run("stat", ["-c", "%Hr %Lr", `${ROOT}/${path}`])
    .split(" ")
    .map(Number);
  return { ...entry, device: { major, minor } };
}

export function listVolume(options) {
  const list = () => {
    const xattrs = options.includes("xattr") ? readXattrs() : new Map();
    const paths = readdirSync(ROOT, "latin1").sort().flatMap(pathsFrom);
    // The kernel keeps attributes as files in this folder, and hides what is in it.
    const visible = paths.filter((path) => !path.startsWith(".reiserfs_priv"));
    return visible.map((path) => entryOf(path, xattrs.get(path)));
  };
  const entries = withMount(list, options);
  return { entries, replayed: Number(run("dmesg", []).match(/replayed (\d+) transactions/)?.[1] ?? 0) };
}

export class Deletions {
  #records = [];

  /** Describes what is about to go. It mounts read-only, so it leaves no trace on the volume. */
  #look(top) {
    const look = () => {
      const blockSize = Number(run("stat", ["-fc", "%S", ROOT]));
      return pathsFrom(top).map((path) => {
        const entry = entryOf(path);
        // FIBMAP tells the pieces that have a block of their own. A tail has none.
        return { entry, blocks: entry.type === "file" ? blocksOf(`${ROOT}/${path}`, blockSize, "-Be") : [] };
      });
    };
    return withMount(look, "ro");
  }

  /** `rm -rf` in a mount of its own. The truth is the state before `first`, which runs in the same mount. */
  remove(top, first = () => {}) {
    const found = this.#look(top);
    // ReiserFS keeps whole seconds, and the kernel's clock for inodes lags by up to a tick.
    const start = Math.floor((Date.now() - 20) / 1000);
    withMount(() => {
      first();
      run("rm", ["-rf", `${ROOT}/${top}`]);
    });
    const deletedBetween = [start, Math.ceil(Date.now() / 1000)];
    this.#records.push(...found.map((record) => ({ ...record, deletedBetween })));
  }

  /** Compares each deleted file with what the unmounted disk has in its place. */
  truth() {
    const disk = openSync(DEVICE, "r");
    const changed = ({ address, bytes }) => {
      const found = Buffer.alloc(bytes.length);
      readSync(disk, found, 0, found.length, address);
      return !found.equals(bytes);
    };
    try {
      return this.#records.map(({ entry, blocks, deletedBetween }) => ({
        ...entry,
        deletedBetween,
        overwritten: blocks.filter(changed).map(({ offset }) => offset),
        tailBytes:
          entry.type === "file" ? blocks.reduce((left, { bytes }) => left - bytes.length, entry.size) : undefined,
      }));
    } finally {
      closeSync(disk);
    }
  }
}
