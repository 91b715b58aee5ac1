// CRC-32 and CRC-32C, from the native package where it loads.
import { whileNotStopping } from "./native-gate.js";
import { load } from "./packaging.js";
import { plainCrc32, plainCrc32c } from "./plain-crc.js";

/** The checksum of `bytes`. `previous` is that of the bytes before them. */
type Crc = (bytes: Uint8Array, previous?: number) => number;

function choose(): { crc32: Crc; crc32c: Crc } {
  try {
    // To import the package, each thread would first have to search its source for the names that it exports.
    return load("@node-rs/crc32") as ReturnType<typeof choose>;
  } catch {
    return { crc32: plainCrc32, crc32c: plainCrc32c };
  }
}

export const { crc32, crc32c } = whileNotStopping(choose);
