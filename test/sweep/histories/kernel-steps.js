// The steps that work in a mount. Each returns its words for the history.
import { mkdirSync, renameSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { snapshot, withFuse, withKernel } from "./mounts.js";
import { run } from "./tools.js";
import { mountedTree } from "./truth.js";
import { addFolders, append, work } from "./work.js";
import { Workspace } from "./workspace.js";

function inKernel({ image, random, diary, facts, data }, use) {
  const mode = facts.has("has_journal") ? (data ?? random.pick(["ordered", "ordered", "writeback", "journal"])) : null;
  // A long interval leaves the commits to the history.
  const options = mode ? [`data=${mode}`, "commit=600"] : [];
  withKernel(image, options, (root) => use(new Workspace(root, random, diary, facts)));
  return mode ? `data=${mode}` : "no journal";
}

function commits(space, count) {
  for (let round = 0; round < count; round++) {
    work(space, space.random.between(2, 7));
    space.commit();
  }
}

export function mount(step) {
  return `mount (${inKernel(step, (space) => commits(space, step.random.between(2, 5)))})`;
}

/** Sends an append's data to the disk, and commits nothing. */
function appendWithoutSize(space, path) {
  append(space, path);
  run("xfs_io", ["-c", `sync_range -b -w -a 0 ${space.sizeOf(path)}`, space.place(path)]);
}

export function powerCut(step) {
  const { image, random, diary, facts } = step;
  let unsynced;
  const mode = inKernel(step, (space) => {
    commits(space, random.between(1, 3));
    // Without a journal, an fsync leaves a volume that e2fsck does not pass.
    if (facts.has("has_journal")) {
      work(space, random.between(0, 4));
      space.attempt(() => space.fsync(space.create(space.newPath())));
      space.attempt(() => {
        const path = space.someFile();
        append(space, path);
        space.fsync(path);
      });
    }
    for (let left = random.between(1, 3); left > 0; left--)
      space.attempt(() => appendWithoutSize(space, space.someFile()));
    if (facts.has("has_journal")) work(space, random.between(0, 3));
    space.attempt(() => space.create(space.newPath()));
    snapshot(space.root, image, `${image}.cut`);
    unsynced = space.unsynced;
  });
  renameSync(`${image}.cut`, image);
  const tree = mountedTree(image);
  diary.noteTree(tree);
  for (const [path, { type, inode, bytes }] of tree)
    if (type === "file" && unsynced.has(inode)) diary.excuse(path, bytes);
  return `power cut (${mode})`;
}

/** Leaves files in the last groups, by making them while ballast takes up the first. */
export function fillFromBehind(step) {
  const mode = inKernel(step, (space) => {
    const { ffree, bavail, bsize } = statfsSync(space.root);
    // In the root folder, whose files start at the first group.
    const ballast = Array.from({ length: Math.min(1 + ffree * 0.75, 2000) }, (_, index) =>
      space.place(`ballast-${index}`),
    );
    space.attempt(() => {
      for (const place of ballast) writeFileSync(place, "");
      const size = Math.floor(bavail * 0.65) * bsize;
      if (step.facts.has("extent")) space.change("ballast-0", (_, place) => run("fallocate", ["-l", size, place]));
      else space.change("ballast-0", (file) => writeFileSync(file, Buffer.alloc(size, "ballast\n")), 0);
    });
    space.commit();
    const late = new Workspace(
      space.place(`late-${step.random.bytes(4).toString("hex")}`),
      step.random,
      step.diary,
      step.facts,
    );
    late.attempt(() => {
      mkdirSync(late.root);
      addFolders(late, 5);
    });
    space.commit();
    for (const place of ballast) rmSync(place, { force: true });
  });
  return `fill from behind (${mode})`;
}

export async function fuse({ image, random, diary, facts }) {
  await withFuse(image, (root) => work(new Workspace(root, random, diary, facts), random.between(4, 12)));
  return "fuse2fs";
}
