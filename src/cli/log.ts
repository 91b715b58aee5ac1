import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import type { Logger } from "pino";
import { causeOf, Ext4carveError } from "../util/errors.js";

export const LOG_LEVELS = ["silent", "error", "warn", "info", "debug"] as const;
export type Log = Pick<Logger, "error" | "warn" | "info" | "debug">;

const ignore = (): void => undefined;
const NO_LOG: Log = { error: ignore, warn: ignore, info: ignore, debug: ignore };
const LOG_START = '{"level":';

/** A slip of the hand must not append to the image, or to anything else that is not a log. */
function isLogOrNew(path: string): boolean {
  if (!existsSync(path)) return true;
  const stats = statSync(path);
  if (!stats.isFile() || stats.size === 0) return !stats.isBlockDevice();
  const fd = openSync(path, "r");
  const start = Buffer.alloc(LOG_START.length);
  readSync(fd, start);
  closeSync(fd);
  return start.toString() === LOG_START;
}

/** Logs to the file if there is one, and to standard error if only a level is given. */
export async function openLog(file: string | undefined, level: string | undefined): Promise<Log> {
  if (file === undefined && level === undefined) return NO_LOG;
  let fd = 2;
  try {
    if (file !== undefined && !isLogOrNew(file))
      throw new Ext4carveError(`${file} exists and is not a log: give another name`, "usage");
    if (file !== undefined) fd = openSync(file, "a");
  } catch (error) {
    throw error instanceof Ext4carveError
      ? error
      : new Ext4carveError(`cannot write the log to ${file}: ${causeOf(error)}`);
  }
  const { default: pino } = await import("pino");
  const options = { level: level ?? "info", base: null, timestamp: pino.stdTimeFunctions.isoTime };
  const log: Log = pino(options, pino.destination({ fd, sync: true }));
  return log;
}
