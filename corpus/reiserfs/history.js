// A volume with every kind of item, and then a rename, rewrites and deletions, each in a mount of its own.
import { chmodSync, chownSync, linkSync, mkdirSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { text } from "../lib/content.js";
import { KIB, MIB, run } from "../lib/disk.js";
import { sleep } from "../lib/moments.js";
import { put, series, writeFiles, writeSparse, writeTree } from "../lib/tree.js";
import { Deletions, locate, ROOT, sha256, withMount } from "./guest.js";
import { inGuest, recordVolume } from "./host.js";

const SIZES = [0, 1, 100, 1000, 3000, 4095, 4096, 4097, 5000, 9000, 20_000];
const DRAFT = "history/draft.txt";
const DRAFTS = [300, 420, 360].map((size, index) => text(`draft ${index + 1}`, size));
const RENAMED = { from: "history/old-name.txt", to: "history/new-name.txt" };
const REUSED = { path: "reuse/victim.txt", by: "reuse/successor.txt" };

const write = (path, size) => put(ROOT, path, text(path, size));

function writeOddities({ xattrs }) {
  const at = (name) => `${ROOT}/odd/${name}`;
  for (const name of ["linked", "owned", "n".repeat(255), "naïve 文件.txt"]) write(`odd/${name}`, 700);
  writeFileSync(locate("odd/latin1-\xe9\xff.txt"), text("not UTF-8", 200));
  linkSync(at("linked"), at("linked-again"));
  linkSync(at("linked"), `${ROOT}/sizes/linked-elsewhere`);
  symlinkSync("linked", at("short-symlink"));
  symlinkSync(series(100, (n) => `step-${n}`).join("/"), at("long-symlink"));
  chownSync(at("owned"), 1000, 100);
  chmodSync(at("owned"), 0o4750);
  mkdirSync(at("empty-folder"), 0o700);
  run("mknod", [at("character-device"), "c", "1", "3"]);
  run("mknod", [at("block-device"), "b", "8", "17"]);
  run("mkfifo", [at("fifo")]);
  writeSparse(ROOT, "odd/sparse", { offsets: [8 * KIB, MIB, 6 * MIB], length: 5000, size: 7 * MIB });
  if (!xattrs) return;
  write("odd/attributes", 500);
  run("setfattr", ["-n", "user.comment", "-v", "A short value", at("attributes")]);
  run("setfattr", ["-n", "user.long", "-v", `0s${text("attribute", 5000).toString("base64")}`, at("attributes")]);
  run("setfattr", ["-n", "trusted.mark", "-v", "On a folder", at("empty-folder")]);
  run("setfacl", ["-m", "u:1000:rw", at("attributes")]);
}

export function live({ names, folders, largest, xattrs }) {
  const fill = () => {
    for (const size of [...SIZES, largest]) write(`sizes/${size}.txt`, size);
    for (const n of series(names, String)) write(`many/entry-number-${n}.txt`, n % 3 === 0 ? 0 : 40 + (n % 50));
    writeTree(ROOT, "tree", folders);
    writeOddities({ xattrs });
  };
  withMount(fill, xattrs ? "user_xattr,acl" : "rw");
  // Under tails=on, files of several blocks end in a tail too.
  withMount(() => SIZES.forEach((size) => write(`tails/${size}.txt`, size)), "tails=on");
  withMount(() => {
    writeFiles(ROOT, [RENAMED.from]);
    put(ROOT, DRAFT, DRAFTS[0]);
    series(24, String).forEach((n) => write(`removed/file-${n}.txt`, SIZES[n % SIZES.length]));
    series(6, String).forEach((n) => write(`removed/inner/file-${n}.txt`, n * n * 1500));
    write(REUSED.path, 40_000);
  });
  withMount(() => renameSync(`${ROOT}/${RENAMED.from}`, `${ROOT}/${RENAMED.to}`));
  for (const content of DRAFTS.slice(1)) {
    sleep(1100);
    withMount(() => put(ROOT, DRAFT, content));
  }
  const deletions = new Deletions();
  deletions.remove(REUSED.path);
  withMount(() => write(REUSED.by, 60_000));
  deletions.remove("removed");
  return deletions.truth();
}

export function makeHistory(image, options) {
  const deleted = inGuest(image, import.meta.url, "live", options);
  if (deleted.find(({ path }) => path === REUSED.path).overwritten.length === 0) {
    throw new Error(`Expected ${REUSED.by} to take blocks of ${REUSED.path}.`);
  }
  const versions = { [DRAFT]: DRAFTS.map(sha256) };
  return [{ ...recordVolume(image), deleted, versions, renamed: [RENAMED], reused: [REUSED] }];
}
