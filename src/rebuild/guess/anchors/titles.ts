// Songs and documents that are named after their title.
import { extensionOf } from "../../../format/content/kinds.js";
import type { Anchor, BareName, CarvedFile } from "../pairs.js";
import { few, indexBy, Links, ODDS } from "./links.js";
import { isBinaryFormat, typeFits } from "./types.js";

const MIN_LENGTH = 3;
/** "03 ", "03. ", "03 - ", and "1-03 " with the number of the disc. */
const TRACK = /^(?:\d-(?=\d\d))?(\d{1,3})[-_. ]+/;
/** What programs put in when nobody gave a title. */
const PLACEHOLDER = /^(?:untitled|unknown|document|index|title|presentation|powerpointpresentation)\d*$/;
/** What is left of the name of the document that a PDF was printed from. */
const PRINTED_FROM = /^Microsoft \w+ - |\.(?:docx?|xlsx?|pptx?|od[tsp]|rtf|txt|dvi|tex|pdf)$/gi;

/** Only the letters and digits, without case or accents, since a name cannot hold all that a title can. */
function folded(text: string): string {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

function keyOf({ stated: { title } }: CarvedFile): string | undefined {
  const key = title ? folded(title.replace(PRINTED_FROM, "")) : "";
  return key.length < MIN_LENGTH || PLACEHOLDER.test(key) ? undefined : key;
}

/** A part of a name that can be a title, and the number before it. */
interface Reading {
  title: string;
  track?: number;
  isWhole: boolean;
}

/** As in "Title", "03 Title", "Artist - Title" and "Artist - 03 - Title". */
function readingsOf(stem: string): Reading[] {
  const starts = [0, ...Array.from(stem.matchAll(/[ _]-[ _]/g), ({ index }) => index + 3).slice(0, 4)];
  const readings: Reading[] = [];
  let track: number | undefined;
  for (const start of starts) {
    const rest = stem.slice(start);
    readings.push({ title: rest, track, isWhole: start === 0 });
    const number = TRACK.exec(rest);
    if (!number) continue;
    track = Number(number[1]);
    readings.push({ title: rest.slice(number[0].length), track, isWhole: start === 0 });
  }
  return readings;
}

function oddsOf({ track, isWhole }: Reading, stated: number | undefined): number {
  // "103" is the third track of the first disc.
  if (track !== undefined && stated !== undefined) return track % 100 === stated % 100 ? ODDS.titleAndTrack : 0;
  return isWhole ? ODDS.title : ODDS.partOfName;
}

export function titleAnchors(files: readonly CarvedFile[], names: readonly BareName[]): Anchor[] {
  const byTitle = indexBy(files, keyOf);
  if (byTitle.size === 0) return [];
  const links = new Links(names.length);
  names.forEach(({ name }, index) => {
    const extension = extensionOf(name);
    // The only text that states a title is a web page.
    if (extension !== "html" && extension !== "xhtml" && !isBinaryFormat(extension)) return;
    for (const reading of readingsOf(name.slice(0, name.lastIndexOf(".")))) {
      for (const file of few(byTitle.get(folded(reading.title)))) {
        const { extension: type, stated } = files[file]!;
        if (typeFits(type, name)) links.add(file, index, "title", oddsOf(reading, stated.track));
      }
    }
  });
  return links.anchors();
}
