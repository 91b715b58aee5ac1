import type { RawName } from "../../../format/name.js";
import type { LinkOf, NodeOf } from "../../rebuilt-volume.js";
import type { State } from "../history/history.js";
import type { Life } from "../history/lives.js";

export type Link = LinkOf<Life, State>;
export type Node = NodeOf<Life, State>;

/** Whether a name is e2fsck's word for no name. */
export function isFsckName(name: RawName, number: number): boolean {
  return name.startsWith("#") && name === `#${number}`;
}

export function inodelessFolder(number: number, deleted: boolean): Life {
  return { number, type: "directory", copies: [], shown: -1, deleted, named: 0 };
}
