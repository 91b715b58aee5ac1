import { type FileKind, extensionOf, kindOfExtension } from "../../format/content/kinds.js";
import { extensionBySignature, SIGNATURE_LENGTH } from "../../format/content/signatures.js";
import type { Image } from "../../image/image.js";
import type { Entry } from "../entry.js";
import { contentBytes } from "./read.js";

/** By its extension, which a file that lost its name has from its content. With no extension, by its first bytes. */
export function kindOf({ type, path, runs, encrypted }: Entry, image: Image): FileKind | null {
  if (type !== "file" && type !== "unknown") return null;
  const extension = extensionOf(path);
  if (extension !== "" || runs.length === 0 || encrypted) return kindOfExtension(extension);
  return kindOfExtension(extensionBySignature(contentBytes(image, runs, SIGNATURE_LENGTH)));
}
