import { constants } from "node:os";

/** A failure whose message is one clear line for the user. `usage` means that the request itself was wrong. */
export class Ext4carveError extends Error {
  override readonly name = "Ext4carveError";

  constructor(
    message: string,
    readonly kind: "usage" | "failure" = "failure",
  ) {
    super(message);
  }
}

/** The system's error numbers by name, with those of Linux that Node does not list. */
const ERROR_NUMBERS = { ...constants.errno, ...(process.platform === "linux" && { EBADE: 52, EUCLEAN: 117 }) };

/** The name of an error. Node has none for some, such as "Unknown system error -117", and then the number tells. */
export function errorCode(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const { code, errno } = error as NodeJS.ErrnoException;
  if (errno === undefined || !/^unknown/i.test(code ?? "unknown")) return code;
  return Object.entries(ERROR_NUMBERS).find(([, number]) => number === Math.abs(errno))?.[0] ?? code;
}

const CAUSES: Record<string, string> = {
  EACCES: "permission denied",
  EAGAIN: "it stays busy",
  EBADE: "the data fails an integrity check",
  EBADMSG: "the data fails its checksum",
  EDQUOT: "the disk quota is used up",
  EEXIST: "it already exists",
  EFBIG: "the file would be larger than the destination allows",
  EIO: "input/output error",
  EISDIR: "it is a folder",
  ELOOP: "too many symbolic links",
  ENAMETOOLONG: "the name is too long",
  ENOENT: "no such file or folder",
  ENOSPC: "no space left on the device",
  ENOTDIR: "part of the path is not a folder",
  EPERM: "operation not permitted",
  EPIPE: "the reader closed the pipe",
  EROFS: "the file system is read-only",
  EUCLEAN: "the file system that holds it is corrupt",
};

/** What went wrong, without the system call and path that Node adds. */
export function causeOf(error: unknown): string {
  return CAUSES[errorCode(error) ?? ""] ?? (error instanceof Error ? error.message : String(error));
}
