// What a container format provides, and what it may ask of its surroundings.
import type { ByteSource } from "../source.js";

export interface NamedSource extends ByteSource {
  readonly path: string;
}

/** What a container can ask of its surroundings. Whatever it opens here is closed for it. */
export interface Surroundings {
  /**
   * A file that the image names or implies: a segment, an extent or a backing file. `name` is as the image has it.
   * Null, with a notice already given, if it is absent or lies where the user has not allowed.
   */
  openFile(from: NamedSource, name: string): NamedSource | null;
  /**
   * The same for a parent image, which is then read through its own container. `format` is "raw" or a container's
   * name, if the child tells. Null for a loop, and for a parent of another format.
   */
  openParent(from: NamedSource, name: string, format?: string): ByteSource | null;
  /** The names of the files in the same folder, for finding segments. */
  siblingsOf(file: NamedSource): string[];
  /** Tells the user what is lost or cannot be read, and what to do about it. One sentence or two. */
  notice(text: string): void;
}

/** A file format that holds a disk. */
export interface Container {
  /** As people know it: qcow2, E01. */
  name: string;
  /** By content alone, wherever the format has a signature. */
  detect(file: NamedSource, surroundings: Surroundings): boolean;
  /** The disk inside. Throws `Ext4carveError`, naming the next step, only if none of it can be read. */
  open(file: NamedSource, surroundings: Surroundings): ByteSource;
}
