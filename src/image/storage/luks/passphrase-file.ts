import { createReadStream } from "node:fs";
import { attempt } from "../../../util/attempt.js";
import { causeOf, Ext4carveError } from "../../../util/errors.js";
import { encodingOf } from "../../text-encoding.js";

/** As in cryptsetup. */
const MAX_SIZE = 8 * 2 ** 20;

/** A file's bytes, and then the line that they spell if an editor or `echo` has added to it. */
export async function readPassphrases(path: string): Promise<Buffer[]> {
  const pieces: Buffer[] = [];
  let size = 0;
  try {
    for await (const piece of (path === "-" ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      pieces.push(piece);
      if ((size += piece.length) > MAX_SIZE) throw new Error("it is larger than 8 MiB, which no key file is");
    }
  } catch (error) {
    // The path is left out, in case the passphrase itself was typed in its place.
    throw new Ext4carveError(`cannot read the file given as --passphrase-file: ${causeOf(error)}`, "usage");
  }
  const bytes = Buffer.concat(pieces);
  const text = attempt(() => new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes));
  const line = text === undefined ? bytes : Buffer.from(text.replace(/\r?\n$/, ""));
  return line.equals(bytes) ? [bytes] : [bytes, line];
}
