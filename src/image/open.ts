import { Ext4carveError } from "../util/errors.js";
import { FileSource } from "./file.js";
import { Image, type ImageLocation } from "./image.js";

export function openImage(location: ImageLocation): Image {
  const file = new FileSource(location.path);
  if (file.size === 0) {
    file.close();
    throw new Ext4carveError(`${location.path} is empty`);
  }
  try {
    return new Image(file, location, location.journal === undefined ? null : openImage({ path: location.journal }));
  } catch (error) {
    file.close();
    throw error;
  }
}
