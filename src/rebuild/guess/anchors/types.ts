// Whether a name can be that of a content, going by their types.
import { extensionOf, kindOfExtension } from "../../../format/content/kinds.js";

/** Types that share a container, so that the content of one is often taken for another. */
const FAMILIES = [
  "mp4 m4v mov 3gp 3g2 m4a m4b",
  "tif dng cr2 nef nrw arw sr2 pef srw",
  "ogg opus ogv ogm ogx spx",
  "jpg mpo",
  "png apng",
  "heic avif",
  "mkv webm mka",
  "zip docx docm xlsx xlsm pptx odt ods odp odg epub jar apk whl",
];
const FAMILY_OF = new Map(FAMILIES.flatMap((family) => family.split(" ").map((extension) => [extension, family])));
const TEXT = new Set(["txt", "md", "csv", "tex", "eml"]);

export function isBinaryFormat(extension: string): boolean {
  return kindOfExtension(extension) !== null && !TEXT.has(extension);
}

/** `extension` is the content's. A name with none fits anything. */
export function typeFits(extension: string, name: string): boolean {
  const named = extensionOf(name);
  const found = extensionOf(`file.${extension}`);
  if (named === "" || (FAMILY_OF.get(named) ?? named) === (FAMILY_OF.get(found) ?? found)) return true;
  return !isBinaryFormat(named) && !isBinaryFormat(found);
}
