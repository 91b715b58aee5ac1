// Finds a ddrescue mapfile that lies beside an image and was not given.
import { readdirSync, statSync } from "node:fs";
import { basename, dirname, join, parse } from "node:path";
import { attempt } from "../util/attempt.js";
import { RangeSet, totalLength } from "../util/ranges.js";
import { shellWord } from "../util/shell.js";
import { FileSource } from "./file.js";
import { readMapfile } from "./mapfile.js";
import { peek } from "./source.js";
import { encodingOf } from "./text-encoding.js";

const USUAL_NAME = /(map|log)(file)?\d*(\.txt)?$|\.ddrescue$/i;
const MOST_CANDIDATES = 32;
/** A longer file is judged by its heading alone. */
const MOST_BYTES = 4 * 2 ** 20;
const HEADING_BYTES = 4096;
const OPENING = "A ddrescue mapfile lies beside the image and was not given";

export function isMapfileWarning(notice: string): boolean {
  return notice.startsWith(OPENING);
}

/** The warning, if a mapfile says that the image has gaps. `sizes` are those of the file and of the disk in it. */
export function overlookedMapfile(image: string, sizes: readonly number[]): string | undefined {
  if (!isFile(image)) return undefined;
  const folder = dirname(image);
  const names = attempt(() => readdirSync(folder).sort()) ?? [];
  const isAnothers = (mapfile: string): boolean =>
    !isNamedAfter(image, mapfile) && names.includes(stemOf(mapfile)) && isFile(join(folder, stemOf(mapfile)));
  const candidates = names
    .filter((name) => USUAL_NAME.test(name) && name !== basename(image))
    .sort((a, b) => Number(isNamedAfter(image, b)) - Number(isNamedAfter(image, a)))
    .slice(0, MOST_CANDIDATES)
    .filter((name) => !isAnothers(name));
  const found = candidates
    .map((name) => join(folder, name))
    .find((path) => isFile(path) && attempt(() => tellsOfGaps(path, image, sizes)));
  if (found === undefined) return undefined;
  return `${OPENING}, so files with parts that were never copied can be called intact. Run again with --mapfile ${shellWord(found)}`;
}

function isFile(path: string): boolean {
  return attempt(() => statSync(path).isFile()) ?? false;
}

function stemOf(mapfile: string): string {
  return basename(mapfile)
    .replace(USUAL_NAME, "")
    .replace(/[._-]$/, "");
}

/** As disk.map and disk.img.map are after disk.img. */
function isNamedAfter(image: string, mapfile: string): boolean {
  const { name, base } = parse(image.toLowerCase());
  return [name, base].includes(stemOf(mapfile).toLowerCase());
}

function tellsOfGaps(path: string, image: string, sizes: readonly number[]): boolean {
  const heading = headingOf(path);
  const map = statSync(path).size <= MOST_BYTES ? attempt(() => readMapfile(path)) : undefined;
  if (!map && !/^#.*Created by GNU ddrescue/.test(heading)) return false;
  if (map && totalLength(new RangeSet(map.finished).gaps(0, map.end)) === 0) return false;
  const copy = copyNamedIn(heading);
  if (isNamedAfter(image, path) || copy === basename(image)) return true;
  if (copy !== undefined && isFile(join(dirname(image), copy))) return false;
  // The copy may have been renamed. One that was stopped ends with the last block that was read.
  return sizes.some((size) => size === map?.end || size === map?.finished.at(-1)?.end);
}

function headingOf(path: string): string {
  const file = new FileSource(path);
  try {
    const bytes = peek(file, 0, HEADING_BYTES);
    return new TextDecoder(encodingOf(bytes)).decode(bytes);
  } finally {
    file.close();
  }
}

/** The name of the file that ddrescue wrote: on its command line, the last but one. */
function copyNamedIn(heading: string): string | undefined {
  const words = /^#\s*Command line: (.*)/m.exec(heading)?.[1]?.match(/\S+/g);
  const copy = words?.filter((word) => !word.startsWith("-")).at(-2);
  return copy?.split(/[/\\]/).at(-1);
}
