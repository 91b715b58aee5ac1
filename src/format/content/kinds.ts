// The kinds of file that people ask for, by extension.

export const FILE_KINDS = ["photos", "videos", "audio", "documents", "archives"] as const;
export type FileKind = (typeof FILE_KINDS)[number];

const EXTENSIONS: Record<FileKind, string> = {
  photos:
    "jpg png apng gif tif bmp webp heic avif jxl jp2 psd xcf dng cr2 cr3 crw nef nrw arw sr2 orf rw2 raf pef srw x3f mpo",
  videos: "mp4 m4v mov avi mkv webm mpg vob mts 3gp 3g2 wmv asf flv ogv ogm mxf",
  audio: "mp3 mp2 flac wav ogg opus spx m4a m4b aac ac3 wma aif ape wv amr mid dsf mka",
  documents: "pdf doc docx docm xls xlsx xlsm ppt pptx odt ods odp odg rtf txt md csv tex ps epub mobi djvu eml",
  archives: "zip tar gz bz2 xz zst lz lz4 7z rar cab cpio iso",
};

const KIND_BY_EXTENSION = new Map(
  FILE_KINDS.flatMap((kind) => EXTENSIONS[kind].split(" ").map((extension) => [extension, kind])),
);

/** Spellings of one type, the usual one first. */
const SPELLINGS = [
  ["jpg", "jpeg", "jpe", "jfif"],
  ["tif", "tiff"],
  ["heic", "heif"],
  ["mpg", "mpeg"],
  ["mts", "m2ts"],
  ["ogg", "oga"],
  ["aif", "aiff"],
  ["mid", "midi"],
  ["gz", "tgz"],
  ["html", "htm"],
  ["sqlite", "sqlite3"],
];

export function spellingsOf(extension: string): readonly string[] {
  return SPELLINGS.find((spellings) => spellings.includes(extension)) ?? [extension];
}

const USUAL_SPELLING = new Map(SPELLINGS.flatMap((spellings) => spellings.map((one) => [one, spellings[0]!])));

/** The extension of a name or path, in lower case and in its usual spelling. Empty if it has none. */
export function extensionOf(path: string): string {
  const dot = path.lastIndexOf(".");
  const extension = dot > path.lastIndexOf("/") + 1 ? path.slice(dot + 1).toLowerCase() : "";
  return USUAL_SPELLING.get(extension) ?? extension;
}

export function kindOfExtension(extension: string): FileKind | null {
  return KIND_BY_EXTENSION.get(extension) ?? null;
}
