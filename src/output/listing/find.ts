import { encodeName, type RawName } from "../../format/name.js";
import type { VolumeNodes } from "../../rebuild/catalogue.js";
import { describe } from "../../rebuild/describe.js";
import { addReason, verdictOf } from "../../rebuild/reasons.js";
import { splitVolume } from "../../rebuild/selection.js";
import { FileContent } from "../../rebuild/stream.js";
import { type Node, ROOT_POSITION } from "../../rebuild/tree.js";
import { ROOT_INODE } from "../../format/inode.js";
import { Ext4carveError } from "../../util/errors.js";
import { verification, volumeFolder } from "../plan.js";
import { printable } from "../text.js";
import { brokenFormat } from "../verify.js";
import type { Row } from "./source.js";

/** One file, by its path or by its inode number. */
export interface Target {
  path?: string;
  inode?: number;
  volume?: number;
}

/** Undoes `printable`, and JSON's way with a byte that is not UTF-8. */
function unescaped(text: string): string {
  return text.replace(/\\(?:\\|x([0-9a-f]{2})|u([0-9a-f]{4}))/g, (_, byte?: string, unit?: string) => {
    const code = parseInt(byte ?? unit ?? "5c", 16);
    return String.fromCharCode(byte && code >= 0x80 ? 0xdc00 + code : code);
  });
}

function withInode({ context, nodes }: VolumeNodes, number: number): Node[] {
  const named = nodes.filter((node) => node.number === number && !node.version);
  if (named.some(({ life }) => life)) return named;
  // The root and the journal have no name, and so no place in the tree.
  const nameless = context.history.lives.of(number).map((life): Node => {
    const { type, deleted } = life;
    return {
      folder: life,
      name: "",
      uniqueName: "",
      position: ROOT_POSITION,
      number,
      type,
      life,
      deleted,
      remark: null,
    };
  });
  return [...named, ...nameless];
}

function withPath(volume: VolumeNodes, path: RawName): Node[] {
  if (path === "") return withInode(volume, ROOT_INODE);
  const cut = path.lastIndexOf("/") + 1;
  const [folder, name] = [path.slice(0, cut), path.slice(cut)];
  const exact = volume.nodes.filter((node) => node.uniqueName === name && node.position.uniquePath === folder);
  return exact.length > 0 ? exact : volume.nodes.filter((node) => node.name === name && node.position.path === folder);
}

/** Live before deleted, then one with content, then the latest. */
function best(volume: VolumeNodes, nodes: Node[]): Node | undefined {
  const { timeline } = volume.context.history.lives;
  const lastUse = ({ life }: Node): number => (life && life.shown >= 0 ? timeline.heldAt(life.shown) : life ? 0 : -1);
  return nodes.toSorted((a, b) => Number(a.deleted) - Number(b.deleted) || lastUse(b) - lastUse(a))[0];
}

/** The ways to read a target, likeliest first. */
function searches({ path, inode }: Target): ((volume: VolumeNodes) => Node[])[] {
  if (path === undefined) return [(volume) => withInode(volume, inode!)];
  const trimmed = path.replace(/^(\.?\/)+|\/+$/g, "");
  return [...new Set([unescaped(trimmed), trimmed])].map(encodeName).flatMap((text) => {
    const split = splitVolume(text);
    return [
      (volume: VolumeNodes) =>
        split?.volume === volume.context.history.volume.number ? withPath(volume, split.rest) : [],
      (volume: VolumeNodes) => withPath(volume, text),
    ];
  });
}

export function targetName({ path, inode }: Target): string {
  return path ?? `inode ${inode}`;
}

export function notFound(target: Target): string {
  const where = target.volume === undefined ? "" : ` in volume ${target.volume}`;
  return `ext4carve: ${printable(targetName(target))} was not found${where}. ls shows what there is.`;
}

/** Finds a file, and gives it the verdict that recovering it would. Throws if several volumes have it. */
export async function findTarget(all: readonly VolumeNodes[], target: Target): Promise<Row | null> {
  const volumes = all.filter(
    ({ context }) => (target.volume ?? context.history.volume.number) === context.history.volume.number,
  );
  for (const search of searches(target)) {
    const rows = volumes.flatMap((volume) => {
      const { context } = volume;
      const node = best(volume, search(volume));
      return node ? { entry: describe(context, node), node, context } : [];
    });
    if (rows.length > 1) {
      const choices = rows.map(
        ({ entry }) => `--volume ${entry.volume} (${volumeFolder(entry.volume)}/${entry.uniquePath})`,
      );
      throw new Ext4carveError(`${targetName(target)} is in several volumes: choose ${choices.join(" or ")}`, "usage");
    }
    if (rows[0]) return verified(rows[0]);
  }
  return null;
}

async function verified(row: Row): Promise<Row> {
  const { entry, context } = row;
  if (verification(entry, {}) === "no") return row;
  const format = await brokenFormat(new FileContent(context.history.evidence.reader.image, entry.size!, entry.runs));
  if (format) {
    addReason(entry.reasons, "format-checksum", format);
    entry.formatCheck = "failed";
    entry.verdict = verdictOf(entry.reasons);
  }
  return row;
}
