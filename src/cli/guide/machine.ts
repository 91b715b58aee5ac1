// What the guide asks of the machine.
import { accessSync, constants } from "node:fs";
import { HOST } from "../../image/system/host.js";
import { attempt } from "../../util/attempt.js";
import { nearestExisting } from "../../util/files.js";
import { programWords } from "../../util/packaging.js";

import type { SystemDisk } from "../../image/system/platform.js";
import { lacksRoot } from "../process/privileges.js";

export interface Machine {
  disks: readonly SystemDisk[];
  /** Undefined if that cannot be told. */
  liesOn(path: string, source: string): boolean | undefined;
  mountedWritable(source: string): string[];
  needsSudo(source: string, destination: string): boolean;
  /** The words that start this program. They are whole paths, because sudo has a PATH of its own. */
  program: readonly string[];
}

function allows(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

export function mayCreate(path: string): boolean {
  return allows(nearestExisting(path), constants.W_OK);
}

export function thisMachine(): Machine {
  return {
    disks: attempt(() => HOST.disks()) ?? [],
    liesOn: (path, source) => HOST.liesOn(path, source),
    mountedWritable: (source) => HOST.mountedWritable(source),
    needsSudo: (source, destination) => lacksRoot() && !(allows(source, constants.R_OK) && mayCreate(destination)),
    program: programWords(),
  };
}
