// Where a person who is asked can send the files.
import { existsSync, readdirSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { attempt } from "../../util/attempt.js";
import type { Machine } from "./machine.js";

/** A path as people give it: with ~, or in the quotes that dragging a file to a terminal adds. */
export function pathOf(answer: string, home = homedir()): string {
  return resolve(answer.replace(/^(['"])(.*)\1$/, "$2").replace(/^~(?=\/|$)/, () => home));
}

/** Where the other disks are mounted. */
export function placesBeside(machine: Machine, sources: readonly string[]): string[] {
  return machine.disks
    .flatMap((disk) => [disk, ...disk.partitions])
    .flatMap(({ mountPoints }) => mountPoints.slice(0, 1))
    .filter((point) => !sources.some((source) => machine.liesOn(point, source)));
}

export function objectionTo(path: string, machine: Machine, sources: readonly string[]): string | undefined {
  const source = sources.find((one) => machine.liesOn(path, one));
  if (source !== undefined)
    return `${path} is on ${source}, and writing there would destroy what is being recovered. Choose another disk.`;
  if (!existsSync(path)) return undefined;
  if (!statSync(path).isDirectory()) return `${path} is not a folder.`;
  const isEmpty = (attempt(() => readdirSync(path)) ?? []).length === 0;
  return isEmpty ? undefined : `${path} is not empty. Give a new folder, such as ${resolve(path, "rescued")}`;
}
