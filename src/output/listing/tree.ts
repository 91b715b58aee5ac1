import { decodeName, type RawName } from "../../format/name.js";
import type { Entry } from "../../rebuild/entry.js";
import type { NodeOf, RebuiltVolume } from "../../rebuild/rebuilt-volume.js";
import { volumeFolder } from "../plan.js";
import { humanSize, printable } from "../text.js";
import { nameEnding } from "./fields.js";
import type { Listing } from "./source.js";

/** A folder of the tree listing. It holds nodes, which exist anyway, and no entries. */
class Branch {
  /** Missing for a folder that is shown only for what is in it. */
  node: NodeOf | undefined;
  readonly folders = new Map<RawName, Branch>();
  readonly files: NodeOf[] = [];

  constructor(readonly uniqueName: RawName) {}

  folder(name: RawName): Branch {
    if (!this.folders.has(name)) this.folders.set(name, new Branch(name));
    return this.folders.get(name)!;
  }

  /** Last first, to be taken from the end. */
  children(): (Branch | NodeOf)[] {
    return [...this.folders.values(), ...this.files].sort((a, b) => (a.uniqueName < b.uniqueName ? 1 : -1));
  }
}

function remarks({ type, size, deleted, verdict }: Entry): string {
  const all = [
    type === "file" && size !== null && humanSize(size),
    deleted && "deleted",
    verdict !== "intact" && verdict,
  ];
  const text = all.filter(Boolean).join(", ");
  return text && `  [${text}]`;
}

/** With no recursion, since a tree can be thousands of folders deep. */
function* draw(volume: RebuiltVolume, root: Branch): Generator<string> {
  yield `${volumeFolder(volume.number)}/`;
  const open = [{ indent: "", rest: root.children() }];
  while (open.length > 0) {
    const { indent, rest } = open.at(-1)!;
    const child = rest.pop();
    if (!child) {
      open.pop();
      continue;
    }
    const node = child instanceof Branch ? child.node : child;
    const entry = node && volume.describe(node);
    const ending = entry ? nameEnding(entry) + remarks(entry) : "/";
    yield `${indent}${rest.length > 0 ? "├── " : "└── "}${printable(decodeName(child.uniqueName))}${ending}`;
    if (child instanceof Branch)
      open.push({ indent: indent + (rest.length > 0 ? "│   " : "    "), rest: child.children() });
  }
}

export function* treeLines({ rows }: Listing): Generator<string> {
  const roots = new Map<RebuiltVolume, Branch>();
  let last: { volume: RebuiltVolume; path: RawName; branch: Branch } | undefined;
  for (const { node, volume } of rows) {
    const path = node.position.uniquePath;
    if (!roots.has(volume)) roots.set(volume, new Branch(""));
    if (last?.volume !== volume || last.path !== path) {
      const branch = path
        .split("/")
        .slice(0, -1)
        .reduce((above, name) => above.folder(name), roots.get(volume)!);
      last = { volume, path, branch };
    }
    if (node.type === "directory") last.branch.folder(node.uniqueName).node ??= node;
    else last.branch.files.push(node);
  }
  for (const [volume, root] of roots) yield* draw(volume, root);
}
