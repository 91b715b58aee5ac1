// Opens a path as an image, with its containers, mapfile, storage layout and external journal.
import { usableMemory } from "../util/memory.js";
import { RangeSet } from "../util/ranges.js";
import { Image } from "./image.js";
import { TolerantSource } from "./losses.js";
import { readMapfile } from "./mapfile.js";
import { DiskFiles } from "./open-disk.js";
import { overlookedMapfile } from "./overlooked-mapfile.js";
import type { ByteSource } from "./source.js";
import type { StorageLayout } from "./storage/layout-types.js";
import { readStorageLayout } from "./storage/layout.js";

export interface InputOptions {
  /** The path of an external journal. */
  journal?: string;
  /** The path of ddrescue's mapfile. What it does not mark as finished is missing. */
  mapfile?: string;
  /** Read the file as it is, even if it starts like a container. */
  raw?: boolean;
  /** Folders in which an image may name backing files and extents, besides its own. */
  allowFolders?: readonly string[];
}

/** What a worker thread needs to open the same image for itself. */
export interface ImageLocation extends InputOptions {
  path: string;
  storage: StorageLayout;
}

export interface OpenImage {
  image: Image;
  files: DiskFiles;
  /** Null for a source that only this thread can read. */
  location: ImageLocation | null;
}

export function openImage(
  source: string | ByteSource,
  options: InputOptions & { storage?: StorageLayout } = {},
): OpenImage {
  const { journal, mapfile, raw, allowFolders } = options;
  let files = new DiskFiles(allowFolders);
  try {
    let inner = typeof source === "string" ? files.open(source, raw) : source;
    let map = mapfile === undefined ? undefined : readMapfile(mapfile);
    // Either a container was rescued, or a rescued disk was put into one. The size tells which.
    if (typeof source === "string" && map && map.end !== inner.size && map.end === files.files[0]!.size) {
      files.close();
      files = new DiskFiles(allowFolders);
      inner = files.open(source, raw, map.finished);
      map = undefined;
    }
    // A worker thread is given the storage layout, and tells the user nothing.
    if (typeof source === "string" && mapfile === undefined && !options.storage) {
      const warning = overlookedMapfile(source, [files.files[0]!.size, inner.size]);
      if (warning !== undefined) files.notice(warning);
    }
    const isLargerThanMemory = files.files.reduce((total, file) => total + file.storedBytes, 0) > usableMemory();
    for (const file of files.files) file.dropsBehind = isLargerThanMemory;
    const unread = map ? new RangeSet(map.finished).gaps(0, inner.size) : [];
    const disk = new TolerantSource(inner, unread);
    const storage = options.storage ?? readStorageLayout(disk);
    const image = new Image(disk, storage, journal === undefined ? null : new TolerantSource(files.open(journal)));
    const location = typeof source === "string" ? { path: source, journal, mapfile, raw, allowFolders, storage } : null;
    return { image, files, location };
  } catch (error) {
    files.close();
    throw error;
  }
}
