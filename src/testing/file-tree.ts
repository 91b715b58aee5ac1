/** What a path holds. A string is a file's content, in UTF-8. */
export type FileSpec = string | Uint8Array | { symlink: string } | { hardLink: string } | { directory: true };

export interface Folder {
  type: "directory";
  children: Map<string, TreeNode>;
}

export interface Leaf {
  type: "file" | "symlink";
  data: Uint8Array;
  links: number;
}

/** One inode to be. Hard links share a node. */
export type TreeNode = Folder | Leaf;

const MAX_NAME_BYTES = 255;

export function treeOf(files: Readonly<Record<string, FileSpec>>): Folder {
  const root = newFolder();
  // First, so that it gets inode 11 as it does from mkfs.
  root.children.set("lost+found", newFolder());

  const hardLinks: [path: string, target: string][] = [];
  for (const [path, spec] of Object.entries(files)) {
    if (typeof spec === "string") insert(root, path, { type: "file", data: Buffer.from(spec), links: 1 });
    else if (spec instanceof Uint8Array) insert(root, path, { type: "file", data: spec, links: 1 });
    else if ("symlink" in spec) insert(root, path, { type: "symlink", data: bytesOf(spec.symlink), links: 1 });
    else if ("hardLink" in spec) hardLinks.push([path, spec.hardLink]);
    else folderAt(root, namesIn(path));
  }
  for (const [path, target] of hardLinks) {
    const node = find(root, target);
    if (node === undefined || node.type === "directory") {
      throw new RangeError(`The hard link "${path}" needs a file or a symlink at "${target}".`);
    }
    node.links++;
    insert(root, path, node);
  }
  return root;
}

/** Encodes text as UTF-8, except that \udc80 to \udcff stand for the bytes 0x80 to 0xff, as in the manifest. */
export function bytesOf(name: string): Buffer {
  const pieces = name.split(/([\udc80-\udcff])/u);
  return Buffer.concat(pieces.map((piece, i) => Buffer.from(piece, i % 2 === 1 ? "latin1" : "utf8")));
}

export function descendants(folder: Folder): TreeNode[] {
  return [...folder.children.values()].flatMap((node) =>
    node.type === "directory" ? [node, ...descendants(node)] : [node],
  );
}

function newFolder(): Folder {
  return { type: "directory", children: new Map() };
}

function namesIn(path: string): string[] {
  const names = path.replace(/^\//, "").split("/");
  const isLegal = (name: string): boolean =>
    !["", ".", ".."].includes(name) && !name.includes("\0") && bytesOf(name).length <= MAX_NAME_BYTES;
  if (!names.every(isLegal)) throw new RangeError(`"${path}" is not a path that ext4 can hold.`);
  return names;
}

function find(root: Folder, path: string): TreeNode | undefined {
  let node: TreeNode | undefined = root;
  for (const name of namesIn(path)) node = node?.type === "directory" ? node.children.get(name) : undefined;
  return node;
}

function folderAt(root: Folder, names: string[]): Folder {
  let folder = root;
  for (const name of names) {
    const child = folder.children.get(name) ?? newFolder();
    if (child.type !== "directory") throw new RangeError(`"${name}" in "${names.join("/")}" is not a folder.`);
    folder.children.set(name, child);
    folder = child;
  }
  return folder;
}

function insert(root: Folder, path: string, node: Leaf): void {
  const names = namesIn(path);
  const name = names.pop() ?? "";
  const { children } = folderAt(root, names);
  if (children.has(name)) throw new RangeError(`"${path}" is already taken.`);
  children.set(name, node);
}
