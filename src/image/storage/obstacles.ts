import { hasText, u16, u32 } from "../../format/bytes.js";
import { SUPERBLOCK_OFFSET, SUPERBLOCK_SIZE } from "../../format/ext/superblock.js";
import { LINEAR, type MdMember, parseMdMember } from "../../format/storage/md.js";
import type { Range } from "../../util/ranges.js";
import type { Place } from "./place.js";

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
  /** The addresses of the headers that have been named, since several places may lead to one. */
  readonly #named = new Set<number>();
  readonly #members = new Map<Place, MdMember | null>();

  say(notice: string): void {
    if (this.notices.size < MAX_NOTICES) this.notices.add(notice);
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

  /** Names what is in the way at `place`, and returns `dataOf` it. */
  check(place: Place): Place | null {
    const member = this.#member(place);
    if (member && !member.isWhole && this.#isNew(place.start + member.superblock)) {
      const start = place.start + member.dataOffset;
      this.scrambled.push({ start, end: Math.min(start + member.dataSize, place.disk.size) });
      this.say(
        `${place.name} is one member of a ${member.level === LINEAR ? "linear" : `striped RAID ${member.level}`} array, and holds only pieces of its files. ` +
          "Assemble the array from all its members (mdadm --assemble --readonly), and recover from the /dev/md device.",
      );
    }
    if (member?.isWhole && member.unwritten.length > 0 && this.#isNew(place.start + member.superblock)) {
      for (const { start, end } of member.unwritten)
        this.scrambled.push({ start: place.start + start, end: place.start + end });
      this.say(
        `${place.name} is a RAID member that lacks some of the array's data: it is a spare, was being rebuilt or has bad blocks. ` +
          "Files in those parts are suspect. Recover from another member if there is one.",
      );
    }
    const data = this.dataOf(place);
    if (data) this.#checkEncryption(data);
    return data;
  }

  /** The place itself, or the data in it if it is a RAID member. Null if that is only part of an array. */
  dataOf(place: Place): Place | null {
    const member = this.#member(place);
    if (!member) return place;
    return !member.isWhole ? null : place.part(place.name, member.dataOffset, member.dataSize);
  }

  #member(place: Place): MdMember | null {
    if (!this.#members.has(place)) this.#members.set(place, parseMdMember(place));
    return this.#members.get(place) ?? null;
  }

  #checkEncryption(place: Place): void {
    const head = place.bytes(0, 512);
    const isLuks = hasText(head, 0, "LUKS\xba\xbe");
    const isBitLocker = hasText(head, 3, "-FVE-FS-") || hasText(head, 424, BITLOCKER_GUID);
    if (!(isLuks || isBitLocker) || !this.#isNew(place.start)) return;
    const [format, type] = isLuks ? ["LUKS", "luks"] : ["BitLocker", "bitlk"];
    this.say(
      `${place.name} is encrypted with ${format}. Unlock it (cryptsetup open --readonly --type ${type} DEVICE NAME), ` +
        "and recover from /dev/mapper/NAME.",
    );
  }

  #isNew(address: number): boolean {
    if (this.#named.has(address)) return false;
    this.#named.add(address);
    return true;
  }
}
