// The legal but unusual things that a reader of ext volumes tends to get wrong.
import { chmodSync, chownSync, linkSync, mkdirSync, statfsSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "./content.js";
import { KIB, run } from "./disk.js";
import { put, series, writeSparse, writeStriped } from "./tree.js";

/** Fills a new folder. Pass `extents: false` for a volume that cannot preallocate. */
export function writeOddities(root, name, { extents = true } = {}) {
  const folder = join(root, name);
  mkdirSync(folder);
  const place = {
    root,
    relative: (path) => `${name}/${path}`,
    absolute: (path) => join(folder, path),
    tool: (tool, ...args) => run(tool, args, { cwd: folder }),
    file(path, size = 700) {
      put(folder, path, text(`${name}/${path}`, size));
      return path;
    },
  };
  const steps = [folders, links, specialFiles, holes, attributes, times, owners, names];
  for (const step of extents ? [...steps, preallocation] : steps) step(place);
}

function folders({ file, absolute }) {
  mkdirSync(absolute("empty-folder"));
  file("empty-file", 0);
  for (const path of series(120, (n) => `hashed/a-name-long-enough-to-fill-several-blocks-${n}.txt`)) file(path, 100);
}

function links({ file, absolute }) {
  file("links/original.txt");
  linkSync(absolute("links/original.txt"), absolute("links/same-folder.txt"));
  linkSync(absolute("links/original.txt"), absolute("other-folder.txt"));
  symlinkSync("original.txt", absolute("links/short"));
  // 59 bytes is the longest target that fits in the inode's block map.
  for (const length of [59, 60, 900]) symlinkSync("".padEnd(length, "far/away/"), absolute(`links/${length}-bytes`));
}

function specialFiles({ tool }) {
  tool("mkfifo", "fifo");
  tool("mknod", "character-device", "c", "1", "3");
  // Numbers past 8 bits take the newer of the two encodings.
  tool("mknod", "block-device", "b", "300", "70000");
  // Closing a server removes its socket, and exiting does not.
  tool(process.execPath, "-e", 'require("node:net").createServer().listen("socket", () => process.exit())');
}

function holes({ root, relative }) {
  const length = 5000;
  writeSparse(root, relative("hole-at-start"), { offsets: [200 * KIB], length });
  writeSparse(root, relative("hole-in-middle"), { offsets: [0, 200 * KIB], length });
  writeSparse(root, relative("hole-at-end"), { offsets: [0], length, size: 200 * KIB });
  writeSparse(root, relative("hole-only"), { offsets: [], length, size: 200 * KIB });
  // An inode has room for four extents.
  writeStriped(root, relative("twelve-extents"), { stripes: 12, blockSize: statfsSync(root).bsize });
}

function preallocation({ file, tool }) {
  // Zeroing a range only flags its extent, so the old text stays on the disk to trap a careless reader.
  tool("sync", file("uninitialised-middle", 192 * KIB));
  tool("fallocate", "--zero-range", "--offset", "64KiB", "--length", "64KiB", "uninitialised-middle");
  tool("fallocate", "--length", "64KiB", "uninitialised-only");
  tool("fallocate", "--keep-size", "--length", "64KiB", file("allocated-past-end.txt"));
}

function attributes({ file, tool, absolute }) {
  const set = (path, name, value) => tool("setfattr", "-n", name, "-v", `0s${value.toString("base64")}`, path);
  set(file("xattr-in-inode.txt"), "user.note", Buffer.from("small"));
  set(file("xattr-in-block.txt"), "user.essay", text("essay", 600));
  set(file("xattr-in-both.txt"), "trusted.bytes", Buffer.of(0, 255, 10, 128));
  set("xattr-in-both.txt", "user.essay", text("second essay", 500));
  set("xattr-in-both.txt", "security.label", Buffer.from("plain"));
  tool("setfattr", "-n", "user.empty", "xattr-in-both.txt");
  tool("setfacl", "-m", "u:1234:rw,g:70000:r", file("acl.txt"));
  mkdirSync(absolute("default-acl"));
  tool("setfacl", "-d", "-m", "u:1234:rwx", "default-acl");
  file("default-acl/inherits.txt");
}

/** A 128-byte inode cannot hold all of these. The kernel then clamps them, and the truth follows. */
function times({ file, tool }) {
  const stamps = {
    nanoseconds: "2020-02-29 12:34:56.123456789",
    zero: "1970-01-01 00:00:00",
    1960: "1960-06-15 08:00:00.25",
    2041: "2041-03-01 09:30:00",
    2200: "2200-01-01 00:00:00.999999999",
  };
  for (const [name, stamp] of Object.entries(stamps)) tool("touch", "-d", `${stamp} UTC`, file(`time-${name}.txt`));
}

function owners({ file, absolute }) {
  chownSync(absolute(file("large-ids.txt")), 100_000, 4_000_000_000);
  chmodSync(absolute(file("setuid")), 0o4755);
  chmodSync(absolute(file("mode-000.txt")), 0);
}

function names({ file, absolute, relative }) {
  file("names/new\nline.txt");
  file("names/naïve 文件 🙂.txt");
  file(`names/${".txt".padStart(255, "long-")}`);
  for (const name of ["latin-1-caf\xe9.txt", "stray-\xff\xfe\xc3.txt"]) {
    writeFileSync(Buffer.from(absolute(`names/${name}`), "latin1"), text(relative(name), 300));
  }
}
