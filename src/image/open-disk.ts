import { readdirSync, realpathSync } from "node:fs";
import { basename, dirname, relative, resolve, sep } from "node:path";
import { attempt } from "../util/attempt.js";
import { causeOf, Ext4carveError } from "../util/errors.js";
import type { Range } from "../util/ranges.js";
import type { Container, NamedSource, Surroundings } from "./containers/container.js";
import { EVIDENCE_FILES } from "./containers/evidence-files.js";
import { MICROSOFT_DISKS } from "./containers/microsoft-disks.js";
import { VIRTUAL_DISKS } from "./containers/virtual-disks.js";
import { FileSource } from "./file.js";
import { partialCopy } from "./partial-copy.js";
import { type ByteSource, Unreadable } from "./source.js";
import { HOST } from "./system/host.js";

/** Split raw has no signature, and is the last of the evidence files. */
const CONTAINERS: readonly Container[] = [...VIRTUAL_DISKS, ...MICROSOFT_DISKS, ...EVIDENCE_FILES];
/** A deeper parent is not read, with a notice. */
const MAX_PARENTS = 64;

function isWithin(folder: string, path: string): boolean {
  return relative(folder, path).split(sep)[0] !== "..";
}

/** Opens a file through its container, with all the other files that the container names. */
export class DiskFiles implements Surroundings {
  readonly notices: string[] = [];
  /** Outermost first. */
  readonly containers: string[] = [];
  readonly files: FileSource[] = [];
  readonly #opening: string[] = [];
  /** How many files, containers and notices there were before the last `open`. */
  #before: [number, number, number] = [0, 0, 0];

  /** `allowed` are folders in which an image may name files, besides its own. */
  constructor(private readonly allowed: readonly string[] = []) {}

  /** With `copied`, the rest of the file itself is missing. */
  open(path: string, isRaw = false, copied?: readonly Range[]): ByteSource {
    this.#before = [this.files.length, this.containers.length, this.notices.length];
    const file = new FileSource(path);
    this.files.push(file);
    if (file.size === 0)
      throw new Ext4carveError(`${path} is empty${HOST.isRawDevice(path) ? ", or none of it can be read" : ""}`);
    return this.#unwrap(copied ? partialCopy(file, copied) : file, isRaw ? "raw" : undefined);
  }

  #unwrap(file: NamedSource, format?: string): ByteSource {
    const container = CONTAINERS.find((one) => (format ?? one.name) === one.name && one.detect(file, this));
    // Taken as raw, a container that has lost its header would give bytes from the wrong places.
    if (!container && format !== undefined && format !== "raw") {
      throw new Ext4carveError(
        `${basename(file.path)} should be a ${format} image, but cannot be read as one, so it was left out. Put a sound copy in its place, or merge the images with qemu-img convert -O raw`,
      );
    }
    if (!container) return file;
    this.containers.push(container.name);
    this.#opening.push(attempt(() => realpathSync(file.path)) ?? file.path);
    try {
      return container.open(file, this);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      throw new Ext4carveError(
        `${file.path} is ${container.name}, but its header cannot be read (${error.message}); --raw scans the file as it is`,
      );
    } finally {
      this.#opening.pop();
    }
  }

  notice(text: string): void {
    if (!this.notices.includes(text)) this.notices.push(text);
  }

  siblingsOf(file: NamedSource): string[] {
    try {
      return readdirSync(dirname(file.path)).sort();
    } catch {
      return [];
    }
  }

  /** An image can name any file on this machine, and would get its bytes into the output. */
  #locate(from: NamedSource, name: string): string | null {
    const home = dirname(resolve(from.path));
    const portable = name.replaceAll("\\", "/");
    let isRefused = false;
    // An image that was copied from another machine still has the old path, but its files were copied with it.
    for (const candidate of [
      resolve(home, portable),
      ...[home, ...this.allowed].map((folder) => resolve(folder, basename(portable))),
    ]) {
      try {
        const real = realpathSync(candidate);
        const isAllowed =
          dirname(real) === realpathSync(home) || this.allowed.some((folder) => isWithin(realpathSync(folder), real));
        if (isAllowed) return real;
        isRefused = true;
      } catch {
        // Try the next place.
      }
    }
    const step = isRefused
      ? "is not beside it, and was not opened. If you trust the image, give that folder with --allow-folder"
      : "is missing. Put it beside the image, or give its folder with --allow-folder";
    this.notice(`${basename(from.path)} needs the file ${name}, which ${step}.`);
    return null;
  }

  openFile(from: NamedSource, name: string): FileSource | null {
    const path = this.#locate(from, name);
    try {
      if (path !== null) this.files.push(new FileSource(path));
      return path === null ? null : this.files.at(-1)!;
    } catch (error) {
      this.notice(`${causeOf(error)}.`);
      return null;
    }
  }

  openParent(from: NamedSource, name: string, format?: string): ByteSource | null {
    const file = this.openFile(from, name);
    if (!file) return null;
    if (this.#opening.includes(file.path) || this.#opening.length >= MAX_PARENTS) {
      this.notice(
        `The parents of ${basename(from.path)} form a loop or are more than ${MAX_PARENTS} deep, so ${name} was not read.`,
      );
      return null;
    }
    try {
      return this.#unwrap(file, format);
    } catch (error) {
      if (!(error instanceof Ext4carveError)) throw error;
      this.notice(`${error.message}.`);
      return null;
    }
  }

  /** Undoes the last `open`. */
  forgetLast(): void {
    const [files, containers, notices] = this.#before;
    for (const file of this.files.splice(files)) file.close();
    this.containers.length = containers;
    this.notices.length = notices;
  }

  close(): void {
    for (const file of this.files.splice(0)) file.close();
  }
}
