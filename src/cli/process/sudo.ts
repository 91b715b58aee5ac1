// Under sudo, what a command writes is given to the user who ran it.
import { existsSync, lstatSync, readdirSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { STAGING_NAME } from "../../output/folder/staging.js";
import { giveTo, type Owner } from "../../util/files.js";
import type { Arguments } from "../flags/flags.js";

/** Undefined if there is no such user, or the owners on the disk are to be restored. */
export function sudoUser(given: Arguments): Owner | undefined {
  const [uid, gid] = [Number(process.env.SUDO_UID), Number(process.env.SUDO_GID)];
  const restoresOwners = /\b(owners|all)\b/.test([given.preserve].flat().join());
  return process.getuid?.() === 0 && uid > 0 && gid >= 0 && !restoresOwners ? { uid, gid } : undefined;
}

function namesIn(path: string): string[] {
  try {
    return lstatSync(path).isDirectory() ? readdirSync(path) : [];
  } catch {
    return [];
  }
}

/** The recovered trees have their owner as they are written, and are not walked again. */
function giveTree(owner: Owner, path: string): void {
  if (lstatSync(path, { throwIfNoEntry: false })?.uid !== 0) return;
  for (const name of namesIn(path)) giveTree(owner, join(path, name));
  giveTo(owner, path);
}

/** Notes what exists of some outputs. The function that it returns gives away what has been made of them since. */
export function prepareHandOver(owner: Owner | undefined, outputs: readonly string[]): () => void {
  if (!owner) return () => undefined;
  const steps = outputs.map((output) => {
    const path = existsSync(output) ? realpathSync(output) : resolve(output);
    const absent: string[] = [];
    for (let above = path; !existsSync(above); above = dirname(above)) absent.push(above);
    const before = new Set(namesIn(path).filter((name) => name !== STAGING_NAME));
    return () => {
      for (const name of namesIn(path)) if (!before.has(name)) giveTree(owner, join(path, name));
      for (const made of absent) giveTo(owner, made);
    };
  });
  return () => steps.forEach((step) => step());
}
