import { hasText, u16, u32 } from "../../format/bytes.js";
import { SUPERBLOCK_OFFSET, SUPERBLOCK_SIZE } from "../../format/ext/superblock.js";
import type { Range } from "../../util/ranges.js";
import { shifted } from "./layer-source.js";
import type { Place } from "./place.js";
import type { FoundMember } from "./raid/md-array.js";

/** Further notices are dropped. */
const MAX_NOTICES = 100;

/** The format, its signature, and the command that unpacks it. */
const PACKED: [string, string, string][] = [
  ["gzip", "\x1f\x8b\x08", "gzip -dk"],
  ["xz", "\xfd7zXZ\0", "xz -dk"],
  ["zstd", "\x28\xb5\x2f\xfd", "zstd -d"],
  ["bzip2", "BZh", "bzip2 -dk"],
  ["7z", "7z\xbc\xaf\x27\x1c", "7z x"],
  ["zip", "PK\x03\x04", "unzip"],
];

/** BitLocker To Go poses as FAT32, and is told by this GUID. */
const BITLOCKER_GUID = "\x3b\xd6\x67\x49\x29\x2e\xd8\x4a\x83\x99\xf6\xa3\x39\xe3\xd0\x01";

/** An external journal starts with an ext superblock that has no inodes, and the feature journal_dev. */
function isExternalJournal(place: Place): boolean {
  const superblock = place.bytes(SUPERBLOCK_OFFSET, SUPERBLOCK_SIZE);
  return u16(superblock, 0x38) === 0xef53 && u32(superblock, 0x00) === 0 && (u32(superblock, 0x60) & 0x8) !== 0;
}

/** Collects what is on a disk and cannot be read. */
export class Obstacles {
  readonly notices = new Set<string>();
  readonly scrambled: Range[] = [];

  say(notice: string): void {
    if (this.notices.size < MAX_NOTICES)
      this.notices.add(
        notice.replace(/^(the|partition|logical|array) /, (word) => word[0]!.toUpperCase() + word.slice(1)),
      );
  }

  /** Names an input that is not a disk at all. */
  checkFile(file: Place): void {
    if (isExternalJournal(file)) {
      this.say(
        "The input is an external journal, and not the volume that it belongs to. " +
          "Give that volume as the image, and this with --journal.",
      );
    }
    const [format, , command] = PACKED.find(([, magic]) => hasText(file.bytes(0, 8), 0, magic)) ?? [];
    if (!format || !command) return;
    this.say(
      `The input starts as a ${format} file, and compressed data cannot be searched. ` +
        `Unpack it onto another disk (${command} FILE), and recover from the result.`,
    );
  }

  /** Names a member of an array that is read by itself, and doubts what it cannot give. */
  checkMember({ place, superblock: member }: FoundMember): void {
    if (!member.isWhole) {
      const start = place.start + member.dataOffset;
      this.scrambled.push({ start, end: Math.min(start + member.dataSize, place.start + place.presentSize) });
      this.say(
        `${place.name} is one member of a ${member.level === "linear" ? "linear" : `striped RAID ${member.level}`} array, and holds only pieces of its files. ` +
          "Give each of the array's other disks with --member.",
      );
    } else if (member.unwritten.length > 0) {
      this.scrambled.push(...shifted(member.unwritten, place.start));
      this.say(
        `${place.name} is a RAID member that lacks some of the array's data: it is a spare, was being rebuilt or has bad blocks. ` +
          "Files in those parts are suspect. Give another member with --member if there is one.",
      );
    }
  }

  checkBitLocker(place: Place): void {
    const head = place.bytes(0, 512);
    if (!hasText(head, 3, "-FVE-FS-") && !hasText(head, 424, BITLOCKER_GUID)) return;
    this.say(
      `${place.name} is encrypted with BitLocker. Unlock it (cryptsetup open --readonly --type bitlk DEVICE NAME), ` +
        "and recover from /dev/mapper/NAME.",
    );
  }
}
