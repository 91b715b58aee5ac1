// What the guide asks of the machine.
import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import { liesOn, mountedWritable } from "../../image/system/devices.js";
import { hostPlatform } from "../../image/system/host.js";
import type { SystemDisk } from "../../image/system/platform.js";
import { lacksRoot } from "../privileges.js";

export interface Machine {
  disks: readonly SystemDisk[];
  liesOn(path: string, source: string): boolean;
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

function nearestExisting(path: string): string {
  return existsSync(path) || path === dirname(path) ? path : nearestExisting(dirname(path));
}

export function mayCreate(path: string): boolean {
  return allows(nearestExisting(path), constants.W_OK);
}

export function thisMachine(): Machine {
  return {
    disks: hostPlatform()?.disks() ?? [],
    liesOn,
    mountedWritable,
    needsSudo: (source, destination) => lacksRoot() && !(allows(source, constants.R_OK) && mayCreate(destination)),
    program: [process.execPath, process.argv[1]!],
  };
}
