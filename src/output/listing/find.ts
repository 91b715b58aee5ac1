import { ROOT_INODE } from "../../format/ext/inode.js";
import { encodeName, type RawName } from "../../format/name.js";
import { splitVolume } from "../../rebuild/choose/globs.js";
import { FileContent } from "../../rebuild/content/stream.js";
import { addReason, verdictOf } from "../../rebuild/reasons.js";
import type { NodeOf, RebuiltVolume } from "../../rebuild/rebuilt-volume.js";
import { looseNode, ROOT_POSITION } from "../../rebuild/tree.js";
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

function withInode(volume: RebuiltVolume, number: number): NodeOf[] {
  const named = volume.nodes.filter((node) => node.number === number && !node.version);
  if (named.some(({ life }) => life)) return named;
  // The root and the journal have no name, and so no place in the tree.
  return [...named, ...volume.livesOf(number).map((life) => looseNode(life, ROOT_POSITION, ""))];
}

function withPath(volume: RebuiltVolume, path: RawName): NodeOf[] {
  if (path === "") return withInode(volume, ROOT_INODE);
  const cut = path.lastIndexOf("/") + 1;
  const [folder, name] = [path.slice(0, cut), path.slice(cut)];
  const exact = volume.nodes.filter((node) => node.uniqueName === name && node.position.uniquePath === folder);
  return exact.length > 0 ? exact : volume.nodes.filter((node) => node.name === name && node.position.path === folder);
}

/** Live before deleted, then one with content, then the latest. */
function best(volume: RebuiltVolume, nodes: NodeOf[]): NodeOf | undefined {
  const lastUse = ({ life }: NodeOf): number => (life ? volume.lastUse(life) : -1);
  return nodes.toSorted((a, b) => Number(a.deleted) - Number(b.deleted) || lastUse(b) - lastUse(a))[0];
}

/** The ways to read a target, likeliest first. */
function searches({ path, inode }: Target): ((volume: RebuiltVolume) => NodeOf[])[] {
  if (path === undefined) return [(volume) => withInode(volume, inode!)];
  const trimmed = path.replace(/^(\.?\/)+|\/+$/g, "");
  return [...new Set([unescaped(trimmed), trimmed, trimmed.normalize("NFC"), trimmed.normalize("NFD")])]
    .map(encodeName)
    .flatMap((text) => {
      const split = splitVolume(text);
      return [
        (volume: RebuiltVolume) => (split?.volume === volume.number ? withPath(volume, split.rest) : []),
        (volume: RebuiltVolume) => withPath(volume, text),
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
export async function findTarget(all: readonly RebuiltVolume[], target: Target): Promise<Row | null> {
  const volumes = all.filter(({ number }) => (target.volume ?? number) === number);
  for (const search of searches(target)) {
    const rows = volumes.flatMap((volume) => {
      const node = best(volume, search(volume));
      return node ? { entry: volume.describe(node), node, volume } : [];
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

/** With the verdict that recovering it would give. */
export async function verified(row: Row): Promise<Row> {
  const { entry, volume } = row;
  if (verification(entry, {}) === "no") return row;
  const format = await brokenFormat(new FileContent(volume.image, entry.size!, entry.runs));
  if (format) {
    addReason(entry.reasons, "format-checksum", format);
    entry.formatCheck = "failed";
    entry.verdict = verdictOf(entry.reasons);
  }
  return row;
}
