import { hasText, latin1, u16be } from "../bytes.js";

type Test = (head: Uint8Array) => boolean;

const startsWith =
  (...texts: string[]): Test =>
  (head) =>
    texts.some((text) => hasText(head, 0, text));

const isRiff =
  (kind: string): Test =>
  (head) =>
    hasText(head, 8, kind);

/** The extensions that promise a format with a fixed start, and how it starts. */
const SIGNATURES: [string, Test][] = [
  ["jpg jpeg", startsWith("\xff\xd8\xff")],
  ["png", startsWith("\x89PNG\r\n\x1a\n")],
  ["gif", startsWith("GIF87a", "GIF89a")],
  ["tif tiff cr2 nef dng arw", startsWith("II*\0", "MM\0*", "II+\0", "MM\0+")],
  ["pdf", startsWith("%PDF-")],
  ["zip docx xlsx pptx odt ods odp epub jar apk", startsWith("PK")],
  ["gz tgz", startsWith("\x1f\x8b")],
  ["xz", startsWith("\xfd7zXZ\0")],
  ["bz2", startsWith("BZh")],
  ["zst", startsWith("\x28\xb5\x2f\xfd")],
  ["7z", startsWith("7z\xbc\xaf\x27\x1c")],
  ["flac", startsWith("fLaC", "ID3")],
  ["ogg oga ogv opus", startsWith("OggS")],
  ["mkv webm", startsWith("\x1a\x45\xdf\xa3")],
  ["sqlite sqlite3", startsWith("SQLite format 3\0")],
  ["wav", isRiff("WAVE")],
  ["avi", isRiff("AVI ")],
  ["webp", isRiff("WEBP")],
  [
    "mp4 m4a m4v mov heic avif",
    (head) => ["ftyp", "moov", "mdat", "free", "wide", "skip"].some((box) => hasText(head, 4, box)),
  ],
];

const BY_EXTENSION = new Map(
  SIGNATURES.flatMap(([extensions, test]) => extensions.split(" ").map((one) => [one, test])),
);

export const SIGNATURE_LENGTH = 16;

/** A test of how a file of this name starts, or undefined if the name promises nothing. */
export function signatureOfName(name: string): Test | undefined {
  const dot = name.lastIndexOf(".");
  return dot > 0 ? BY_EXTENSION.get(name.slice(dot + 1).toLowerCase()) : undefined;
}

/** Whether files of this name are nearly always plain text. */
export function promisesText(name: string): boolean {
  return /.\.(txt|md|rst|log|csv|html?|css|xml|svg|json|ya?ml|ini|conf|eml|tex|[ch]|cc|[ch]pp|js|py|p[lm]|rb|rs|go|java|sh)$/i.test(
    name,
  );
}

/** The first extension of those whose files start so. */
export function extensionBySignature(head: Uint8Array): string {
  if (hasText(head, 0, "ID3")) return "mp3";
  if (hasText(head, 4, "ftyp") && /^(hei|mif|avi|M4A)/.test(latin1(head.subarray(8, 11))))
    return head[8] === 0x4d ? "m4a" : "heic";
  return SIGNATURES.find(([, test]) => test(head))?.[0].split(" ")[0] ?? "";
}

export function hasKnownSignature(head: Uint8Array): boolean {
  return SIGNATURES.some(([, test]) => test(head));
}

/** Git keeps each object as a zlib stream, named by the rest of its hash after the two digits of its folder. */
export const GIT_OBJECT_NAME = /^([0-9a-f]{38}|[0-9a-f]{62})$/;

export function startsZlib(head: Uint8Array): boolean {
  return head[0] === 0x78 && u16be(head, 0) % 31 === 0;
}
