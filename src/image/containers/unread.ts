import { hasText } from "../../format/bytes.js";
import { Ext4carveError } from "../../util/errors.js";
import { peek } from "../source.js";
import type { Container } from "./container.js";

/** Its clusters lie in any order. Scanned as it is, it would give files with each other's bytes. */
function refused(name: string, signatures: readonly string[]): Container {
  return {
    name,
    detect: (file) => signatures.some((signature) => hasText(peek(file, 0, signature.length), 0, signature)),
    open(file) {
      throw new Ext4carveError(
        `${file.path} is a ${name} image, which cannot be read directly. Convert it with qemu-img convert -O raw; --raw scans the file as it is`,
      );
    },
  };
}

export const UNREAD_DISKS: readonly Container[] = [
  refused("QED", ["QED\0"]),
  refused("Parallels", ["WithoutFreeSpace", "WithouFreSpacExt"]),
];
