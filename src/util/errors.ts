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

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error ? (error as NodeJS.ErrnoException).code : undefined;
}

const CAUSES: Record<string, string> = {
  EACCES: "permission denied",
  EDQUOT: "the disk quota is used up",
  EEXIST: "it already exists",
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
};

/** What went wrong, without the system call and path that Node adds. */
export function causeOf(error: unknown): string {
  return CAUSES[errorCode(error) ?? ""] ?? (error instanceof Error ? error.message : String(error));
}
