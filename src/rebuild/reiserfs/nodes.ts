import { LargeSet } from "../../util/large-collections.js";
import { extensionFor, TYPE_SAMPLE_SIZE } from "../../format/content/detect.js";
import type { RawName } from "../../format/name.js";
import { heldAt } from "../../volume/reiserfs/leaves.js";
import { contentBytes } from "../content/read.js";
import type { RebuildOptions } from "../rebuild-options.js";
import { looseNode, ROOT_POSITION, TreeBuilder } from "../tree.js";
import type { Contents } from "./content.js";
import type { Link, Node } from "./links.js";
import type { Life, Lives } from "./lives.js";
import type { StatCopy } from "./objects.js";
import { earlierVersions } from "./versions.js";

/** For putting lives in order. The offset keeps the times from before the journal above 0. */
export function lastUse({ shown }: Life): number {
  return shown ? 2 ** 33 + Math.min(heldAt(shown.leaf), 2 ** 32) : 0;
}

async function withExtension(contents: Contents, life: Life, stem: string): Promise<RawName> {
  if (life.type !== "file") return stem;
  const { runs } = contents.of(life, life.shown!);
  const head = contentBytes(
    contents.objects.evidence.reader.image,
    runs,
    Math.min(TYPE_SAMPLE_SIZE, life.shown!.stat.size),
  );
  return `${stem}.${await extensionFor(head)}`;
}

/** Arranges the user's files as the options ask. */
export async function nodesOf(
  contents: Contents,
  lives: Lives,
  links: readonly Link[],
  hidden: ReadonlySet<Life>,
  { mode, versions }: RebuildOptions,
): Promise<Node[]> {
  const visible = lives.all.filter((life) => life.shown && !hidden.has(life));
  if (mode === "content") {
    const nodes: Node[] = [];
    for (const life of visible.filter(({ type, shown }) => type === "file" && shown!.stat.size > 0)) {
      nodes.push(
        looseNode(life, ROOT_POSITION, await withExtension(contents, life, `inode-at-${life.shown!.address}`)),
      );
    }
    return nodes;
  }
  const named = new LargeSet(links.map(({ life }) => life));
  const nameless: [Life, RawName][] = [];
  for (const life of visible) {
    const isBare = life.deleted && life.shown!.stat.size === 0;
    if (life.type !== "directory" && !named.has(life) && !isBare)
      nameless.push([life, await withExtension(contents, life, `inode-${life.number}`)]);
  }
  return new TreeBuilder<Life, StatCopy>({
    root: lives.folderAt(contents.objects.root, Infinity),
    lostAndFound: lives.withoutInode({ parent: 0, id: 0, stats: [], pieces: [], names: [] }),
    links: links.filter(({ folder, life }) => (life ? !hidden.has(life) : !hidden.has(folder))),
    liveFolders: visible.filter(({ type, deleted }) => type === "directory" && !deleted),
    parentOf: ({ object }) => object.parent,
    isEncrypted: () => false,
    lastUse,
    versionsOf: versions === "all" ? earlierVersions(contents) : null,
  }).build(nameless);
}
