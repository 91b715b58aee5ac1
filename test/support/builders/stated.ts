// Files that state something, built byte by byte, and the two sides of a guess.
import { createHash } from "node:crypto";
import { deflateRawSync, deflateSync } from "node:zlib";
import { extensionFor } from "../../../src/format/content/detect.js";
import { readStatements } from "../../../src/format/stated/read-statements.js";
import type { FileRecord, Statements } from "../../../src/format/stated/statements.js";
import type { Image } from "../../../src/image/image.js";
import { findAnchors } from "../../../src/rebuild/guess/anchors/find-anchors.js";
import type { CarvedFile } from "../../../src/rebuild/guess/pairs.js";

type Part = string | Uint8Array | number[];

export const join = (...parts: Part[]) =>
  Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : Buffer.from(part))));
export const be = (value: number, width = 4) => Buffer.from(value.toString(16).padStart(2 * width, "0"), "hex");
export const le = (value: number, width = 4) => be(value, width).reverse();
export const digest = (algorithm: string, bytes: string | Buffer) => createHash(algorithm).update(bytes).digest("hex");
export const seconds = (time: string) => Date.parse(`${time}Z`) / 1000;

export async function statementsOf(file: Buffer, extension?: string): Promise<Statements> {
  let last = Buffer.alloc(0);
  const bytes = (position: number, length: number): Buffer => {
    // Spoils the previous read, which a reader must not rely on.
    last.fill(0xaa);
    return (last = Buffer.from(file.subarray(position, position + length)));
  };
  return readStatements({ size: file.length, bytes }, extension ?? (await extensionFor(file)));
}

/** A TIFF structure with a camera in its first directory, and a time in its Exif directory. */
export function exif(time: string, zone = "+00:00", number = le): Buffer {
  const texts = ["Acme\0", "Acme One\0", `${time}\0`, `${zone}\0`];
  const entry = (tag: number, type: number, count: number, value: number) =>
    join(number(tag, 2), number(type, 2), number(count), number(value));
  const text = (tag: number, index: number) =>
    entry(tag, 2, texts[index]!.length, 80 + texts.slice(0, index).join("").length);
  const first = join(number(3, 2), text(0x10f, 0), text(0x110, 1), entry(0x8769, 4, 1, 50), number(0));
  const second = join(number(2, 2), text(0x9003, 2), text(0x9011, 3), number(0));
  return join(number === le ? "II" : "MM", number(42, 2), number(8), first, second, ...texts);
}

export const jpeg = (tiff: Buffer) =>
  join("\xff\xd8\xff\xe0", be(4, 2), "JF\xff\xe1", be(tiff.length + 8, 2), "Exif\0\0", tiff, "\xff\xd9");

export const png = (...chunks: [string, Part][]) =>
  join("\x89PNG\r\n\x1a\n", ...chunks.map(([type, body]) => join(be(body.length), type, body, be(0))));

export const box = (type: string, ...parts: Part[]) => join(be(8 + join(...parts).length), type, ...parts);

export const gitBlob = (text: string) => join(`blob ${text.length}\0`, text);
export const gitObject = (text: string) => deflateSync(gitBlob(text));

export function gitIndex(files: Record<string, string>): Buffer {
  const entries = Object.entries(files).map(([path, text]) => {
    const id = Buffer.from(digest("sha1", gitBlob(text)), "hex");
    const stat = [0, 0, 1_700_000_000, 0, 0, 7777, 0o100644, 0, 0, text.length].map((field) => be(field));
    return join(...stat, id, be(path.length, 2), path, Buffer.alloc(8 - ((62 + path.length) % 8)));
  });
  return join("DIRC", be(2), be(entries.length), ...entries, Buffer.alloc(20, 1));
}

export function zip(name: string, text: string): Buffer {
  const packed = deflateRawSync(text);
  const fields = join(le(0, 2), le(8, 2), le(0, 8), le(packed.length), le(text.length), le(name.length, 2), le(0, 2));
  return join("PK\x03\x04", le(20, 2), fields, name, packed, "PK\x01\x02", le(20), fields, Buffer.alloc(14), name);
}

/** A content, or only what is known of one. */
export type Specimen = Buffer | (Statements & { extension: string; size?: number });

/** Each anchor as "file path clue odds". The inode number of a name is 100 more than its index. */
export async function anchorsOf(specimens: Specimen[], paths: string[], records: FileRecord[] = []): Promise<string[]> {
  const files: CarvedFile[] = [];
  let address = 0;
  for (const specimen of specimens) {
    if (Buffer.isBuffer(specimen)) {
      const [size, extension] = [specimen.length, await extensionFor(specimen)];
      const runs = [{ offset: 0, length: size, address }];
      files.push({ address, size, runs, extension, stated: await statementsOf(specimen, extension) });
      address += size;
    } else files.push({ address, size: specimen.size ?? 1, runs: [], extension: specimen.extension, stated: specimen });
  }
  const disk = Buffer.concat(specimens.filter((specimen) => Buffer.isBuffer(specimen)));
  const image = { read: (into: Uint8Array, at: number) => void disk.copy(into, 0, at) } as Image;
  const names = paths.map((path, index) => {
    const cut = path.lastIndexOf("/") + 1;
    return { name: path.slice(cut), folder: path.slice(0, cut), inode: 100 + index };
  });
  const anchors = await findAnchors(files, names, image, records);
  return anchors.map(({ file, name, clue, odds }) => `${file} ${paths[name]} ${clue} ${Math.round(odds)}`).sort();
}
