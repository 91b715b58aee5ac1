import { closeSync, ftruncateSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, resolve } from "node:path";
import { NoRoom, type RecoverOptions, type RecoverResult } from "../api/recovery.js";
import { checkNewFile } from "../output/folder/folders.js";
import { Staging } from "../output/folder/staging.js";
import type { Sink } from "../output/tar/block-stream.js";
import { printableMessage } from "../output/text.js";
import { causeOf, Ext4carveError } from "../util/errors.js";
import { renameIfFree, writeAll } from "../util/files.js";
import { tell } from "./command.js";
import type { Context, SurveyPlan } from "./context.js";
import { refuseOnSource } from "./source-guard.js";
import { emitWhole } from "./stdout.js";

/** Where `recover` puts the files. */
export interface Destination extends SurveyPlan {
  write(context: Context, options: RecoverOptions): Promise<RecoverResult>;
  /** Runs last, whatever happened. */
  tidy(): void;
}

/** `input` stands for all that the scan depends on. */
export function folderDestination(
  staging: Staging,
  { resume = false, unclaimed }: RecoverOptions,
  input: string,
): Destination {
  return {
    written: ["out", "unclaimed"],
    check() {
      if (unclaimed !== undefined && !(resume && staging.exists)) checkNewFile(unclaimed);
      staging.open(resume, input);
    },
    checkpoint: { folder: staging.path, index: staging.index },
    // The staging was opened before the scan, so from here on every run is a resumed one.
    write: ({ survey }, options) =>
      survey.recover(staging.destination, { ...options, resume: true }).catch((error: unknown) => {
        if (error instanceof NoRoom) staging.hold(input);
        throw error;
      }),
    tidy: () => staging.removeIfEmpty(),
  };
}

function fileSink(fd: number): Sink {
  let length = 0;
  const sink: Sink = (bytes) => {
    writeAll(fd, bytes, length);
    length += bytes.length;
  };
  sink.cutTo = (kept) => ftruncateSync(fd, (length = kept));
  return sink;
}

export function tarFileDestination(path: string, { unclaimed }: RecoverOptions): Destination {
  const part = `${path}.unfinished`;
  let fd: number | undefined;
  return {
    written: ["tar", "unclaimed"],
    check() {
      for (const file of [path, part, unclaimed]) if (file !== undefined) checkNewFile(file);
      try {
        fd = openSync(part, "wx");
      } catch (error) {
        throw new Ext4carveError(`cannot write ${path}: ${causeOf(error)}`);
      }
    },
    async write({ survey }, options) {
      const result = await survey.writeTar(fileSink(fd!), {
        ...options,
        scratch: dirname(resolve(path)),
        isInScratch: true,
      });
      if (result.volumes.length > 0) renameIfFree(part, path);
      return result;
    },
    tidy() {
      if (fd === undefined) return;
      closeSync(fd);
      rmSync(part, { force: true });
    },
  };
}

export function tarStreamDestination({ unclaimed, signal }: RecoverOptions, isSourceWritable: boolean): Destination {
  return {
    written: ["unclaimed"],
    check(sources) {
      if (process.stdout.isTTY)
        throw new Ext4carveError("--tar - writes an archive to standard output: send it to a pipe or a file", "usage");
      if (unclaimed !== undefined) checkNewFile(unclaimed);
      // The manifest waits in the temporary folder until the end of the archive.
      for (const warning of isSourceWritable ? [] : refuseOnSource(sources, tmpdir(), "TMPDIR"))
        tell(printableMessage(warning));
    },
    write: ({ survey }, options) => survey.writeTar((bytes) => emitWhole(bytes, signal!), options),
    tidy: () => undefined,
  };
}
