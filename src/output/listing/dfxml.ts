import xmlbuilder from "xmlbuilder";
import type { Image } from "../../image/image.js";
import type { Entry } from "../../rebuild/entry.js";
import { VERSION } from "../../util/version.js";
import { runsOnDisk } from "../records/manifest.js";
import { isoSeconds, isoTime, printable } from "../text.js";
import { typeLetter } from "./fields.js";
import type { Listing } from "./source.js";

const NAMESPACE = "http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML";
/** In the order of The Sleuth Kit's numbers for them. */
const META_TYPES: Entry["type"][] = [
  "unknown",
  "file",
  "directory",
  "fifo",
  "character-device",
  "block-device",
  "symlink",
];
const SOCKET_META_TYPE = 8;

/** XML has no way to write most control characters, a lone surrogate, U+FFFE or U+FFFF. */
function legal(text: string): string {
  return printable(text).replace(/[\ufffe\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16)}`);
}

/** In the order that the schema demands. */
function elementsOf(entry: Entry): Record<string, string | number | null | undefined> {
  const { attributes: known, type } = entry;
  return {
    filename: legal(entry.path),
    partition: entry.volume,
    name_type: typeLetter(type),
    filesize: entry.size,
    alloc: entry.deleted === null ? null : Number(!entry.deleted && entry.version === null),
    inode: entry.inode,
    meta_type: type === "socket" ? SOCKET_META_TYPE : META_TYPES.indexOf(type),
    mode: known?.mode,
    nlink: known?.links,
    uid: known?.uid,
    gid: known?.gid,
    mtime: known && isoTime(known.mtime),
    ctime: known && isoTime(known.ctime),
    atime: known && isoTime(known.atime),
    crtime: known?.crtime && isoTime(known.crtime),
    dtime: entry.deletedAt === null ? null : isoSeconds(entry.deletedAt),
    link_target: entry.target && legal(entry.target),
  };
}

/** They cover the whole file, since readers join them end to end. One that is not in the image has only its place. */
function* byteRuns(entry: Entry, image: Image): Generator<Record<string, number>> {
  let end = 0;
  const gap = (until: number): Record<string, number> => {
    const isLost = entry.lost.some((range) => range.start < until && range.end > end);
    return { file_offset: end, len: until - end, ...(isLost ? {} : { fill: 0 }) };
  };
  for (const { offset, length, address, member, layer, external, rebuilt, encrypted, escaped } of runsOnDisk(
    entry,
    image,
  )) {
    if (offset > end) yield gap(offset);
    // The journal stores zeros in place of the first four bytes of an escaped block.
    const absent = member || layer || external || rebuilt || encrypted ? length : escaped ? Math.min(4, length) : 0;
    if (absent > 0) yield { file_offset: offset, len: absent };
    if (absent < length) yield { file_offset: offset + absent, img_offset: address + absent, len: length - absent };
    end = offset + length;
  }
  if (end < entry.size!) yield gap(entry.size!);
}

export function* dfxmlLines({ rows, image, imageName }: Listing): Generator<string> {
  let text = "";
  const xml = xmlbuilder.begin({ writer: { pretty: true } }, (chunk: string) => void (text += chunk));
  const take = (): string => {
    const lines = text.trimEnd();
    text = "";
    return lines;
  };
  xml
    .dec("1.0", "UTF-8")
    .ele("dfxml", { xmlns: NAMESPACE, "xmlns:dc": "http://purl.org/dc/elements/1.1/", version: "1.1.0" });
  // In pretty mode a text node would get a line of its own, and with it spaces that are not part of the name.
  const leaf = (name: string, value: string | number): void => {
    xml.raw(xmlbuilder.begin().ele(name).txt(String(value)).toString());
  };
  xml.ele("metadata");
  leaf("dc:type", "Disk Image");
  xml.up().ele("creator");
  leaf("program", "ext4carve");
  leaf("version", VERSION);
  xml.up().ele("source");
  leaf("image_filename", legal(imageName));
  let current: number | undefined;
  for (const { entry, volume } of rows) {
    if (entry.volume !== current) {
      const { offset, blockSize } = volume;
      const address =
        offset < 0 || (image.storage.isStacked && image.boundsAt(offset).start > 0)
          ? null
          : image.originOf(offset)?.address;
      xml.up().ele("volume", typeof address === "number" ? { offset: address } : {});
      leaf("block_size", blockSize);
      current = entry.volume;
    }
    xml.ele("fileobject");
    // The schema has no element for a verdict. Only fixed words go into the comment.
    if (entry.verdict !== "intact") xml.com(`${entry.verdict}: ${entry.reasons.map(({ code }) => code).join(" ")}`);
    for (const [name, value] of Object.entries(elementsOf(entry)))
      if (value !== null && value !== undefined) leaf(name, value);
    if (entry.size && (entry.type === "file" || entry.runs.length > 0)) {
      xml.ele("byte_runs");
      for (const run of byteRuns(entry, image)) xml.ele("byte_run", run).up();
      xml.up();
    }
    xml.up();
    yield take();
  }
  xml.end();
  yield take();
}
