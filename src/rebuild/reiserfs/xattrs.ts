import { expandAcl, isAclName } from "../../format/acl.js";
import { hasText } from "../../format/bytes.js";
import { decodeName } from "../../format/name.js";
import { groupBy } from "../../util/collections.js";
import { contentBytes } from "../content.js";
import type { Attributes } from "../entry.js";
import { contentOf } from "./content.js";
import type { Link } from "./links.js";
import type { Life } from "./lives.js";
import type { Objects } from "./objects.js";

const PRIVATE_FOLDER = ".reiserfs_priv";
/** A magic and a checksum. */
const HEADER_LENGTH = 8;
const MAX_VALUE_LENGTH = 65536;

/** The kernel keeps each attribute as a file, in a hidden folder for each file that has any. */
export class Xattrs {
  /** The hidden folder, and all that is in it. */
  readonly hidden = new Set<Life>();
  readonly #byOwner = new Map<string, Link[]>();

  constructor(
    private readonly objects: Objects,
    links: readonly Link[],
  ) {
    const children = groupBy(links, ({ folder }) => folder);
    const within = (above: readonly Link[], pattern: RegExp): Link[] =>
      above.flatMap(({ life }) => (life && children.get(life)) ?? []).filter(({ name }) => pattern.test(name));
    const top = links.filter(({ folder, name }) => folder.object === objects.root && name === PRIVATE_FOLDER);
    const stores = within(top, /^xattrs$/);
    const owners = within(stores, /^[0-9A-F]+\.[0-9A-F]+$/);
    const valuesOf = (owner: Link): Link[] => within([owner], /^(user|trusted|security|system)\./);
    for (const owner of owners) this.#byOwner.set(owner.name, valuesOf(owner));
    for (const { life } of [...top, ...stores, ...owners, ...owners.flatMap(valuesOf)]) if (life) this.hidden.add(life);
  }

  of(life: Life): { xattrs: Attributes["xattrs"]; complete: boolean } {
    const owner = `${life.number.toString(16)}.${(life.shown?.stat.generation ?? 0).toString(16)}`.toUpperCase();
    const links = (this.#byOwner.get(owner) ?? []).filter(({ deleted }) => life.deleted || !deleted);
    const xattrs = links.flatMap((link) => {
      const stored = this.#read(link.life);
      const value = stored && isAclName(link.name) ? expandAcl(stored) : stored;
      return value ? [{ name: decodeName(link.name), value }] : [];
    });
    return { xattrs, complete: xattrs.length === links.length };
  }

  #read(life: Life | null): Uint8Array | null {
    if (!life?.shown || life.shown.stat.size > HEADER_LENGTH + MAX_VALUE_LENGTH) return null;
    const { runs, gaps, inBlocks } = contentOf(this.objects, life, life.shown);
    const bytes = contentBytes(this.objects.evidence.reader.image, runs, life.shown.stat.size);
    const isSure = gaps.length === 0 && (!life.deleted || inBlocks.length === 0);
    return isSure && hasText(bytes, 0, "AXFR") ? bytes.subarray(HEADER_LENGTH) : null;
  }
}
