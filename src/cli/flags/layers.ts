import { RAID_LEVELS } from "../../format/storage/raid-layouts.js";
import { listFlag, textFlag, valueFlag } from "./flags.js";
import { parseChoice, parseCount, parseSize, refuse } from "./values.js";

export const LAYER_FLAGS = {
  member: listFlag("Another disk of the same array or volume group. Can be repeated", (_, text) => text, null),
  passphraseFile: textFlag("A file whose bytes unlock LUKS, or - for standard input (default: ask on a terminal)"),
  luksHeader: textFlag("A detached LUKS header, or a backup of one"),
  raidLevel: valueFlag(`${RAID_LEVELS.join(", ")}. Each --raid flag overrides what is found`, (flag, text) => {
    const name = parseChoice(flag, text.toLowerCase().replace(/^raid/, ""), RAID_LEVELS.map(String));
    return RAID_LEVELS.find((level) => String(level) === name)!;
  }),
  raidChunk: valueFlag("The chunk size, such as 512K", (flag, text) =>
    // mdadm counts in kibibytes.
    parseSize(flag, text) < 4096 ? refuse(flag, text, "give it with its unit, such as 512K") : parseSize(flag, text),
  ),
  raidLayout: textFlag("left-symmetric, right-asymmetric and so on, or n2, f2 or o2"),
  raidOffset: valueFlag("Where the data starts on each member, such as 1M or 2048s", parseSize),
  raidOrder: listFlag("The disk in each role, such as 2,0,missing,1. The image is 0", (flag, text) =>
    text === "missing" ? ("missing" as const) : parseCount(flag, text, 0, 31),
  ),
};
