import { isUtf8 } from "node:buffer";
import { nameBytes, type RawName } from "../format/name.js";
import { Ext4carveError } from "../util/errors.js";

export type Recoder = (name: RawName) => RawName;

/** Turns names in a legacy code page into UTF-8. One that is UTF-8 already, or not of that page, stays as it is. */
export async function recoderFor(encoding: string): Promise<Recoder> {
  const { default: iconv } = await import("iconv-lite");
  const decode = (bytes: Buffer): string => iconv.decode(bytes, encoding);
  // No file system could use an encoding that writes ASCII differently.
  if (!iconv.encodingExists(encoding) || decode(Buffer.from("a.1")) !== "a.1") {
    throw new Ext4carveError(
      `${String(encoding)} is not a code page for names: try latin1, cp1252, cp437, koi8-r, shift_jis or gbk`,
      "usage",
    );
  }
  return (name) => {
    const bytes = nameBytes(name);
    const text = isUtf8(bytes) ? null : decode(bytes);
    return text === null || text.includes("\ufffd") ? name : Buffer.from(text).toString("latin1");
  };
}
