// What a user does in a mounted volume. Each action takes a Workspace.
import { ftruncateSync, linkSync, mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { KIB, run } from "./tools.js";
import { fileNameFrom, nameFrom } from "./workspace.js";

const times = (count, act) => Array.from({ length: count }, (_, index) => act(index));

function newFolder(space) {
  const path = space.newPath(nameFrom(space.random));
  mkdirSync(space.place(path));
  return path;
}

function create(space) {
  times(space.random.between(1, 4), () => space.create(space.newPath()));
}

function folder(space) {
  const path = newFolder(space);
  times(space.random.between(0, 5), () => space.create(join(path, fileNameFrom(space.random))));
}

function symlink({ random, diary }, place) {
  const target = "far/".repeat(random.pick([0, 12, 13, 25, 60])) + random.bytes(4).toString("hex");
  diary.note(Buffer.from(target));
  symlinkSync(target, place);
}

export function append(space, path = space.someFile()) {
  space.write(path, space.sizeOf(path));
}

function overwrite(space) {
  const path = space.someFile();
  space.write(path, space.random.between(0, space.sizeOf(path)), space.random.between(1, 9000));
}

function truncate(space, sizeFor) {
  const path = space.someFile();
  space.change(path, (file) => ftruncateSync(file, sizeFor(space.sizeOf(path))));
  if (space.random.chance(0.4)) append(space, path);
}

/** As an editor saves. */
function replace(space) {
  const path = space.someFile();
  renameSync(space.place(space.create(`${path}~`)), space.place(path));
}

function moveFolder(space) {
  const from = space.random.pick([newFolder(space), ...space.paths("directory")]);
  const to = space.newPath(nameFrom(space.random));
  if (!to.startsWith(`${from}/`)) renameSync(space.place(from), space.place(to));
}

function remove(space, type) {
  const paths = space.paths(type);
  if (paths.length > 0) rmSync(space.place(space.random.pick(paths)), { recursive: true });
}

function largeFolder(space) {
  const { random } = space;
  const parent = newFolder(space);
  const paths = times(random.between(50, 150), (index) => join(parent, `entry-${index}-${"n".repeat(90)}.txt`));
  for (const path of paths) space.create(path, random.between(0, 200));
  if (random.chance(0.5)) for (const path of paths) if (random.chance(0.6)) rmSync(space.place(path));
}

function sparse(space) {
  const { random } = space;
  const path = space.newPath();
  times(random.between(1, 8), () => space.write(path, random.between(0, 700 * KIB), random.between(1, 6000)));
  if (random.chance(0.5)) space.change(path, (file) => ftruncateSync(file, 800 * KIB));
}

function fallocate(space) {
  const { random } = space;
  const path = random.chance(0.5) ? space.someFile() : space.newPath();
  const flags = [...(random.chance(0.5) ? ["--keep-size"] : []), "-l", random.between(1, 400 * KIB)];
  space.change(path, (_, place) => run("fallocate", [...flags, place]));
  if (random.chance(0.6)) space.write(path, random.between(0, space.sizeOf(path)), random.between(1, 9000));
}

/** Enough holes to give the extent tree a block of its own. */
function punch(space, isBackwards) {
  const { random, facts } = space;
  const [count, stride] = [random.between(3, 10), facts.blockSize * random.between(3, 6)];
  const path = space.create(space.newPath(), count * stride + random.between(0, 5000));
  space.fsync(path);
  const offsets = times(count, (index) => index * stride + random.pick([0, 0, 100]));
  for (const offset of isBackwards ? offsets.reverse() : offsets) {
    space.change(path, (_, place) => run("fallocate", ["-p", "-o", offset, "-l", 2 * facts.blockSize, place]));
    if (random.chance(0.3)) space.fsync(path);
  }
}

function xattr(space, size) {
  const value = `0s${space.random.bytes(size).toString("base64")}`;
  run("setfattr", ["-n", `user.note${space.random.between(1, 3)}`, "-v", value, space.place(space.someFile())]);
}

const ACTIONS = [
  ...[create, create, folder, append, append, overwrite, replace, moveFolder, largeFolder, sparse, fallocate],
  (space) => truncate(space, () => 0),
  (space) => truncate(space, (size) => space.random.between(0, size + (size >> 2))),
  (space) => renameSync(space.place(space.someFile()), space.place(space.newPath())),
  (space) => linkSync(space.place(space.someFile()), space.place(space.newPath())),
  (space) => symlink(space, space.place(space.newPath(nameFrom(space.random)))),
  (space) => rmSync(space.place(space.someFile())),
  (space) => remove(space, space.random.pick(["file", "symlink"])),
  (space) => remove(space, "directory"),
  (space) => punch(space, false),
  (space) => punch(space, true),
  (space) => xattr(space, space.random.pick([10, 60, 600])),
  (space) => xattr(space, space.facts.has("ea_inode") ? space.random.between(5000, 40_000) : 300),
];

export function work(space, count) {
  times(count, () => space.attempt(space.random.pick(ACTIONS)));
}

/** A first tree, of what any tool can copy. */
export function furnish(space) {
  times(space.random.between(2, 6), () => folder(space));
  create(space);
  times(2, () => symlink(space, space.place(space.newPath(nameFrom(space.random)))));
  linkSync(space.place(space.someFile()), space.place(space.newPath()));
  if (space.random.chance(0.3)) largeFolder(space);
}

export function addFolders(space, count) {
  times(count, () => space.attempt(folder));
}
