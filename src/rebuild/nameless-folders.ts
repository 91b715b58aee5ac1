import { decodeName, type RawName } from "../format/name.js";
import { Votes } from "../util/collections.js";
import { LargeMap, LargeSet } from "../util/large-collections.js";
import type { Holdings } from "./disk-event.js";
import type { NodeOf, Position, RebuiltVolume } from "./rebuilt-volume.js";
import { LOST_AND_FOUND } from "./tree.js";

const NAMES_SHOWN = 3;

/** The folder in lost+found that a path is in. */
function topOf(path: RawName): RawName {
  return path.slice(0, path.indexOf("/", LOST_AND_FOUND.length + 1) + 1);
}

function holdingsOf(inside: readonly NodeOf[], path: RawName): Holdings {
  const extensions = new Votes<string>();
  const names = new Votes<RawName>();
  let files = 0;
  for (const { type, name, position, version } of inside) {
    if (version) continue;
    const rest = position.uniquePath.slice(path.length);
    const isFolder = type === "directory";
    if (rest !== "" || isFolder) names.add(rest === "" ? `${name}/` : rest.slice(0, rest.indexOf("/") + 1));
    else if (files < NAMES_SHOWN) names.add(name, 0.5);
    if (isFolder) continue;
    files++;
    extensions.add(name.slice(name.lastIndexOf(".") + 1 || name.length).toLowerCase());
  }
  const mostly = extensions.winner();
  return {
    files,
    mostly: mostly && 2 * extensions.count(mostly) > files ? decodeName(mostly) : null,
    names: names.top(NAMES_SHOWN).map(decodeName),
  };
}

/** Notes in each nameless folder's node what it holds, and marks those in which nothing would be written. Returns the former, by path. */
export function describeNamelessFolders(volume: RebuiltVolume): Map<string, Holdings> {
  const tops = volume.nodes.filter(({ type, remark }) => type === "directory" && remark === "name-lost");
  const contents = new LargeMap(
    tops.map(({ position, uniqueName }) => [`${position.uniquePath}${uniqueName}/`, [] as NodeOf[]]),
  );
  let [position, list]: [Position?, NodeOf[]?] = [];
  for (const node of tops.length > 0 ? volume.nodes : []) {
    if (node.position !== position) {
      position = node.position;
      list = contents.get(topOf(position.uniquePath));
    }
    list?.push(node);
  }
  const isWritten = (node: NodeOf): boolean => {
    if (!node.life || (node.type === "directory" && node.deleted)) return false;
    const { verdict } = volume.describe(node);
    return verdict !== "name-only" && verdict !== "damaged";
  };
  for (const top of tops) {
    const path = `${top.position.uniquePath}${top.uniqueName}/`;
    const inside = contents.get(path)!;
    top.holds = holdingsOf(inside, path);
    if (!inside.some(isWritten))
      for (const node of [top, ...inside]) if (node.type === "directory") node.isHollow = true;
  }
  return new Map(tops.map(({ position, name, holds }) => [decodeName(position.path + name), holds!]));
}

/** A nameless folder that has been given a carved file is made after all. */
export function markFilled({ nodes }: RebuiltVolume): void {
  const filled = new LargeSet(
    nodes.filter(({ carved }) => carved?.guess).map(({ position }) => topOf(position.uniquePath)),
  );
  for (const node of filled.size > 0 ? nodes : [])
    if (node.isHollow && filled.has(topOf(`${node.position.uniquePath}${node.uniqueName}/`))) delete node.isHollow;
}
