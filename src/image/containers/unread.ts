// The formats that are named and refused. Scanned as they are, they would give files with the wrong bytes, or none.
import { hasText } from "../../format/bytes.js";
import { Ext4carveError } from "../../util/errors.js";
import { type ByteSource, peek } from "../source.js";
import type { Container } from "./container.js";
import { gzipStart, zstdStart } from "./packed-start.js";
import { isPackedUdif } from "./udif.js";

type Test = (file: ByteSource) => boolean;

const PARTCLONE = "partclone-image";
const RESTORE = "partclone.restore --restore_raw_file -s - -o disk.img";
const CONVERT = "Convert it with qemu-img convert -O raw";

function startsWith(...signatures: string[]): Test {
  return (file) => signatures.some((signature) => hasText(peek(file, 0, signature.length), 0, signature));
}

/** `what` completes "the file is", and `step` says what to do. */
function refused(name: string, detect: Test, what: string, step: string): Container {
  return {
    name,
    detect,
    open(file) {
      throw new Ext4carveError(`${file.path} is ${what}. ${step}; --raw scans the file as it is`);
    },
  };
}

function unreadable(image: string): string {
  return `${image}, which cannot be read directly`;
}

/** `filter` is the part of a pipeline that unpacks it. Clonezilla compresses its images, and then splits them. */
function partclone(detect: Test, filter = ""): Container {
  const step = `Restore it from all its parts (cat FILES | ${filter}${RESTORE}), and recover from disk.img`;
  return refused("partclone", detect, unreadable("a partclone image"), step);
}

export const UNREAD_DISKS: readonly Container[] = [
  refused("QED", startsWith("QED\0"), unreadable("a QED image"), CONVERT),
  refused("Parallels", startsWith("WithoutFreeSpace", "WithouFreSpacExt"), unreadable("a Parallels image"), CONVERT),
  refused("DMG", isPackedUdif, unreadable("an Apple DMG image"), "Convert it with qemu-img convert -f dmg -O raw"),
  refused(
    "DMG",
    startsWith("encrcdsa"),
    "an encrypted Apple DMG image",
    "Convert it on a Mac with hdiutil convert -format UDTO",
  ),
  partclone(startsWith(PARTCLONE)),
  partclone((file) => hasText(gzipStart(file), 0, PARTCLONE), "gzip -d | "),
  partclone((file) => hasText(zstdStart(file), 0, PARTCLONE), "zstd -d | "),
  refused(
    "e2image",
    startsWith("\x10\xb7\x2b\x7fExt2 Image"),
    "an e2image file, which holds a volume's inodes but no names or content",
    "Give the disk itself, or a full copy of it",
  ),
  refused(
    "AD1",
    startsWith("ADSEGMENTEDFILE\0"),
    "an AccessData AD1 image, which holds chosen files and not a disk",
    "Export them with FTK Imager, or image the disk as raw or E01",
  ),
];
