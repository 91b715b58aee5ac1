import { Ext4carveError } from "../util/errors.js";
import { FileSource } from "./file.js";
import { type ByteSource, Image, type ImageLocation } from "./image.js";

export function openImage(location: ImageLocation): Image {
  const file = new FileSource(location.path);
  if (file.size === 0) {
    file.close();
    throw new Ext4carveError(`${location.path} is empty`);
  }
  return new Image(file, location);
}

export function memorySource(bytes: Uint8Array): ByteSource {
  return {
    size: bytes.length,
    read: (into, position) => into.set(bytes.subarray(position, position + into.length)),
  };
}
