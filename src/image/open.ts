// Opens a path as an image, with its containers, further disks, mapfiles, storage layout and external journal.
import { realpathSync } from "node:fs";
import { basename } from "node:path";
import { attempt } from "../util/attempt.js";
import { Ext4carveError } from "../util/errors.js";
import { usableMemory } from "../util/memory.js";
import { type Range, RangeSet } from "../util/ranges.js";
import { MappedSource } from "./containers/mapped-source.js";
import { Image } from "./image.js";
import { TolerantSource } from "./losses.js";
import { readMapfile } from "./mapfile.js";
import { DiskFiles } from "./open-disk.js";
import { overlookedMapfile } from "./overlooked-mapfile.js";
import type { ByteSource } from "./source.js";
import { shifted } from "./storage/layer-source.js";
import type { StorageLayout } from "./storage/layout-types.js";
import { readStorageLayout } from "./storage/layout.js";

export interface InputOptions {
  /** The path of an external journal. */
  journal?: string;
  /** The other disks of the same array or volume group, in any order. */
  member?: string | ByteSource | readonly (string | ByteSource)[];
  /** The path of ddrescue's mapfile. What it does not mark as finished is missing. Further ones are the members'. */
  mapfile?: string | readonly string[];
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
  /** The formats that each disk is wrapped in, outermost first. */
  containers: string[][];
  /** Null for a source that only this thread can read. */
  location: ImageLocation | null;
  /** False if a key or a look at the files could change the layout. */
  isSettled: boolean;
}

/** An array of more is not likely, and the addresses of disks would run out. */
const MAX_DISKS = 32;

/** One disk, and the ranges of it that a rescue copy lacks. */
function openDisk(
  files: DiskFiles,
  source: string | ByteSource,
  raw: boolean | undefined,
  mapfile: string | undefined,
  isQuiet: boolean,
): { inner: ByteSource; unread: Range[] } {
  const first = files.files.length;
  let inner = typeof source === "string" ? files.open(source, raw) : source;
  const map = mapfile === undefined ? undefined : readMapfile(mapfile);
  if (typeof source === "string") {
    const fileSize = files.files[first]!.size;
    // Either a container was rescued, or a rescued disk was put into one. The size tells which.
    if (map && map.end !== inner.size && map.end === fileSize) {
      files.forgetLast();
      inner = files.open(source, raw, map.finished);
      return { inner, unread: [] };
    }
    const warning = map || isQuiet ? undefined : overlookedMapfile(source, [fileSize, inner.size]);
    if (warning !== undefined) files.notice(warning);
  }
  return { inner, unread: map ? new RangeSet(map.finished).gaps(0, inner.size) : [] };
}

function endToEnd(disks: readonly { inner: ByteSource; unread: Range[] }[]): TolerantSource {
  if (disks.length === 1) return new TolerantSource(disks[0]!.inner, disks[0]!.unread);
  let size = 0;
  const placed = disks.map((disk) => ({ ...disk, start: (size += disk.inner.size) - disk.inner.size }));
  const joined = new MappedSource(size, (position) => {
    const { inner, start } = placed.findLast((disk) => disk.start <= position)!;
    return { kind: "stored", length: start + inner.size - position, source: inner, offset: position - start };
  });
  return new TolerantSource(
    joined,
    placed.flatMap(({ unread, start }) => shifted(unread, start)),
  );
}

function checkDisks(sources: readonly (string | ByteSource)[], mapfiles: readonly string[]): void {
  const refuse = (why: string): never => {
    throw new Ext4carveError(why, "usage");
  };
  if (sources.length > MAX_DISKS) refuse(`at most ${MAX_DISKS} disks can be read together`);
  if (mapfiles.length > sources.length)
    refuse("--mapfile can be given only once for each disk: the image's first, and then the members' in order");
  const real = sources.map((source) =>
    typeof source === "string" ? (attempt(() => realpathSync(source)) ?? source) : source,
  );
  const twice = sources.find((_, index) => real.indexOf(real[index]!) < index);
  if (twice !== undefined)
    refuse(`${typeof twice === "string" ? twice : "a source"} is given twice: --member is for the other disks`);
}

/** What each disk is called in notices: its file's name, or its whole path if two have the same. */
function namesOf(sources: readonly (string | ByteSource)[]): string[] {
  const paths = sources.map((source, index) => (typeof source === "string" ? source : `disk ${index}`));
  const names = paths.map((path) => basename(path) || path);
  return new Set(names).size === names.length ? names : paths;
}

/** A worker thread is given the storage layout, and tells the user nothing. */
export function openImage(
  source: string | ByteSource,
  options: InputOptions & { storage?: StorageLayout } = {},
): OpenImage {
  const { journal, member = [], mapfile = [], raw, allowFolders } = options;
  const [sources, mapfiles] = [[source, member].flat(), [mapfile].flat()];
  checkDisks(sources, mapfiles);
  const files = new DiskFiles(allowFolders);
  try {
    const disks = sources.map((one, index) => ({
      ...openDisk(files, one, raw, mapfiles[index], options.storage !== undefined),
      containers: files.containers.splice(0),
    }));
    const isLargerThanMemory = files.files.reduce((total, file) => total + file.storedBytes, 0) > usableMemory();
    for (const file of files.files) file.dropsBehind = isLargerThanMemory;
    const disk = endToEnd(disks);
    const inputs =
      sources.length === 1 ? [] : namesOf(sources).map((name, index) => ({ name, size: disks[index]!.inner.size }));
    const { isSettled, ...storage } = options.storage
      ? { ...options.storage, isSettled: true }
      : readStorageLayout(disk, inputs);
    const image = new Image(disk, storage, journal === undefined ? null : new TolerantSource(files.open(journal)));
    const location = sources.every((one) => typeof one === "string")
      ? { path: sources[0]!, member, journal, mapfile, raw, allowFolders, storage }
      : null;
    return { image, files, containers: disks.map(({ containers }) => containers), location, isSettled };
  } catch (error) {
    files.close();
    throw error;
  }
}
