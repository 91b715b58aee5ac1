// The list of readers for other formats. Each finds the areas of a disk that its format wrote.
import { readBtrfs } from "./btrfs.js";
import { readExfat } from "./exfat.js";
import { readFat } from "./fat.js";
import type { FootprintReader } from "./foreign.js";
import { readGpt } from "./gpt.js";
import { readLuks } from "./luks.js";
import { readLvm } from "./lvm.js";
import { readMbr } from "./mbr.js";
import { readNtfs } from "./ntfs.js";
import { readReiserfs } from "./reiserfs.js";
import { readSwap } from "./swap.js";
import { readXfs } from "./xfs.js";

/** More than one may answer: formats keep their signatures in different places. */
export const FOOTPRINT_READERS: readonly FootprintReader[] = [
  readNtfs,
  readExfat,
  readFat,
  readXfs,
  readBtrfs,
  readReiserfs,
  readSwap,
  readLvm,
  readLuks,
  readGpt,
  readMbr,
];
