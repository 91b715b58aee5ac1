// Picks the reader for a file's content.
import { hasText } from "../bytes.js";
import type { Content } from "../content/format.js";
import { read } from "../content/walking.js";
import { htmlStatements } from "./documents/html.js";
import { officeStatements } from "./documents/office.js";
import { pdfStatements } from "./documents/pdf.js";
import { gitObjectStatements, gitPackStatements, startsZlib } from "./git.js";
import { gzipStatements } from "./gzip.js";
import { exifStatements } from "./media/exif.js";
import { id3Statements } from "./media/id3.js";
import { isoMediaStatements } from "./media/iso-media.js";
import { jpegStatements, rafStatements, webpStatements } from "./media/pictures.js";
import { pngStatements } from "./media/png.js";
import { flacStatements, oggStatements } from "./media/vorbis.js";
import { gitIndexStatements } from "./records/git-index.js";
import { md5sumsStatements, startsMd5sums } from "./records/md5sums.js";
import { trashStatements } from "./records/trash.js";
import type { Statements } from "./statements.js";

type Reader = (content: Content) => Statements;

const HEAD_SIZE = 64;

/** An offset, the bytes there, and the reader for a file that has them. */
const READERS: readonly (readonly [number, string, Reader])[] = [
  [0, "\xff\xd8\xff", jpegStatements],
  [0, "\x89PNG", pngStatements],
  [0, "II*\0", exifStatements],
  [0, "MM\0*", exifStatements],
  // The raw photos of Olympus and Panasonic are TIFF with another magic number.
  [0, "IIRO", exifStatements],
  [0, "IIRS", exifStatements],
  [0, "MMOR", exifStatements],
  [0, "IIU\0", exifStatements],
  [0, "FUJIFILMCCD-RAW", rafStatements],
  [8, "WEBPVP8X", webpStatements],
  [4, "ftyp", isoMediaStatements],
  [0, "ID3", id3Statements],
  [0, "fLaC", flacStatements],
  [0, "OggS", oggStatements],
  [0, "%PDF-", pdfStatements],
  [0, "PK\x03\x04", officeStatements],
  [0, "\x1f\x8b\x08", gzipStatements],
  [0, "DIRC\0", gitIndexStatements],
  [0, "PACK\0\0\0\x02", (content) => gitPackStatements(content, "pack")],
  [0, "\xfftOc\0\0\0\x02", (content) => gitPackStatements(content, "idx")],
  [0, "RIDX\0\0\0\x01", (content) => gitPackStatements(content, "rev")],
  [0, "[Trash Info]", trashStatements],
];

/** Whether the first thing after white space and a byte order mark is a tag. */
function startsMarkup(head: Uint8Array): boolean {
  return head.find((byte) => byte > 0x20 && byte < 0x80) === 0x3c;
}

function readerFor(head: Uint8Array, extension: string): Reader | undefined {
  for (const [at, magic, reader] of READERS) if (hasText(head, at, magic)) return reader;
  if (extension === "mp3") return id3Statements;
  if (extension === "mov") return isoMediaStatements;
  if (startsMd5sums(head)) return md5sumsStatements;
  if (extension !== "txt" && startsZlib(head)) return gitObjectStatements;
  return startsMarkup(head) ? htmlStatements : undefined;
}

/** What a file says of itself. `extension` is what `extensionFor` gave. Damaged content says less, or nothing. */
export function readStatements(content: Content, extension: string): Promise<Statements> {
  const stated = readerFor(read(content, 0, HEAD_SIZE), extension)?.(content);
  return Promise.resolve(
    stated ? Object.fromEntries(Object.entries(stated).filter(([, value]) => value !== undefined)) : {},
  );
}
