import type * as Koffi from "koffi";
import { constants } from "node:fs";
import { lazy } from "./collections.js";
import { whileNotStopping } from "./native-gate.js";
import { load } from "./packaging.js";

/** Bytes where a path is not ASCII. A string is quicker to pass. */
export type Path = string | Buffer;

/** The few system calls that Node lacks. Each returns -1 on failure. */
interface Libc {
  lseek(fd: number, offset: number, whence: number): number;
  utimensat(folder: number, path: Path, times: BigInt64Array, flags: number): number;
  lsetxattr(path: Path, name: Path, value: Uint8Array, size: number, flags: number): number;
  mknod(path: Path, mode: number, device: bigint): number;
  posix_fadvise(fd: number, offset: number, length: number, advice: number): number;
  fallocate(fd: number, mode: number, offset: number, length: number): number;
  /** These two are not in every C library. */
  renameat2: ((fromFolder: number, from: Path, toFolder: number, to: Path, flags: number) => number) | null;
  mallopt: ((setting: number, value: number) => number) | null;
  madvise(address: Uint8Array, length: number, advice: number): number;
  fcntl(fd: number, command: number, value: number): number;
  openat(folder: number, path: Path, flags: number, mode: number): number;
  write(fd: number, bytes: Uint8Array, count: number): number;
  futimens(fd: number, times: BigInt64Array): number;
  fchown(fd: number, uid: number, gid: number): number;
  close(fd: number): number;
  linkat(fromFolder: number, from: Path, toFolder: number, to: Path, flags: number): number;
  unlinkat(folder: number, path: Path, flags: number): number;
  addressOf(bytes: Uint8Array): bigint;
  errno(): number;
}

const SEEK_DATA = 3;
const ENXIO = 6;
const FADV_DONTNEED = 4;
const FALLOC_KEEP_SIZE = 1;
const RENAME_NOREPLACE = 1;
const M_MMAP_THRESHOLD = -3;
const F_SETFL = 4;
const CREATE_NEW = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;
const CREATE_UNNAMED = constants.O_WRONLY | constants.O_DIRECTORY | 0x400000;
const AT_EMPTY_PATH = 0x1000;
const EEXIST = 17;
const PART = "small";
const MADV_HUGEPAGE = 14;
const HUGE_PAGE = 2 * 2 ** 20;
const AT_FDCWD = -100;
const AT_SYMLINK_NOFOLLOW = 0x100;

/** koffi is optional, and the constants and structures here are those of 64-bit Linux. */
function loadLibc(): Libc | null {
  let loaded: Libc | null = null;
  if (process.platform !== "linux" || !process.arch.endsWith("64")) return null;
  try {
    const koffi = load("koffi") as typeof Koffi;
    const library = koffi.load(null);
    loaded = {
      lseek: library.func("int64_t lseek(int, int64_t, int)"),
      utimensat: library.func("int utimensat(int, const char *, const void *, int)"),
      lsetxattr: library.func("int lsetxattr(const char *, const char *, const void *, size_t, int)"),
      mknod: library.func("int mknod(const char *, uint32_t, uint64_t)"),
      posix_fadvise: library.func("int posix_fadvise(int, int64_t, int64_t, int)"),
      fallocate: library.func("int fallocate(int, int, int64_t, int64_t)"),
      renameat2: null,
      mallopt: null,
      madvise: library.func("int madvise(void *, size_t, int)"),
      fcntl: library.func("int fcntl(int, int, int)"),
      openat: library.func("int openat(int, const char *, int, uint32_t)"),
      write: library.func("int64_t write(int, const void *, size_t)"),
      futimens: library.func("int futimens(int, const void *)"),
      fchown: library.func("int fchown(int, uint32_t, uint32_t)"),
      close: library.func("int close(int)"),
      linkat: library.func("int linkat(int, const char *, int, const char *, int)"),
      unlinkat: library.func("int unlinkat(int, const char *, int)"),
      addressOf: (bytes) => koffi.address(bytes),
      errno: () => koffi.errno(),
    };
    loaded.renameat2 = library.func("int renameat2(int, const char *, int, const char *, unsigned int)");
    loaded.mallopt = library.func("int mallopt(int, int)");
  } catch {
    // Every caller has a way to do without.
  }
  return loaded;
}

const libc = lazy(() => whileNotStopping(loadLibc));

const terminated = (text: Path): Path => (typeof text === "string" ? text : Buffer.concat([text], text.length + 1));

/** Where the next stored byte of a sparse file lies: Infinity if none does, `position` if nobody knows. */
export function seekData(fd: number, position: number): number {
  const calls = libc();
  if (!calls) return position;
  const next = Number(calls.lseek(fd, position, SEEK_DATA));
  if (next >= 0) return next;
  return calls.errno() === ENXIO ? Infinity : position;
}

const timespecs = new BigInt64Array(4);

type Times = Record<"atime" | "mtime", { seconds: number; nanoseconds: number }>;

function asTimespecs({ atime, mtime }: Times): BigInt64Array {
  timespecs[0] = BigInt(atime.seconds);
  timespecs[1] = BigInt(atime.nanoseconds);
  timespecs[2] = BigInt(mtime.seconds);
  timespecs[3] = BigInt(mtime.nanoseconds);
  return timespecs;
}

export function setExactTimes(path: Path, times: Times): boolean {
  return libc()?.utimensat(AT_FDCWD, terminated(path), asTimespecs(times), AT_SYMLINK_NOFOLLOW) === 0;
}

/** O_TMPFILE saves two changes to a folder. Some file systems lack it, and before Linux 6.10 only root may link it. */
let makesUnnamed = true;

/** Makes a file whole, unnamed or in the open folder `from`, and names it in `to`. If that fails, nothing is left. */
export function createAndRename(
  from: number,
  to: number,
  name: Path,
  bytes: Uint8Array,
  attributes: Times & { mode: number },
  owner?: { uid: number; gid: number },
): boolean {
  const calls = libc();
  if (!calls?.renameat2) return false;
  const unnamed = makesUnnamed ? calls.openat(to, ".", CREATE_UNNAMED, attributes.mode) : -1;
  makesUnnamed = unnamed >= 0;
  const fd = makesUnnamed ? unnamed : calls.openat(from, PART, CREATE_NEW, attributes.mode);
  if (fd < 0) return false;
  const isWhole =
    calls.write(fd, bytes, bytes.length) === bytes.length && calls.futimens(fd, asTimespecs(attributes)) === 0;
  if (owner) calls.fchown(fd, owner.uid, owner.gid);
  if (makesUnnamed) {
    const isNamed = isWhole && calls.linkat(fd, "", to, terminated(name), AT_EMPTY_PATH) === 0;
    makesUnnamed = isNamed || calls.errno() === EEXIST;
    if (calls.close(fd) === 0) return isNamed;
    if (isNamed) calls.unlinkat(to, terminated(name), 0);
    return false;
  }
  const isClosed = calls.close(fd) === 0;
  if (isWhole && isClosed && calls.renameat2(from, PART, to, terminated(name), RENAME_NOREPLACE) === 0) return true;
  calls.unlinkat(from, PART, 0);
  return false;
}

export function setXattr(path: Path, name: Path, value: Uint8Array): boolean {
  return libc()?.lsetxattr(terminated(path), terminated(name), value, value.length, 0) === 0;
}

export function makeNode(path: Path, mode: number, major = 0, minor = 0): boolean {
  const device = (BigInt(major) << 8n) | (BigInt(minor) & 0xffn) | ((BigInt(minor) & ~0xffn) << 12n);
  return libc()?.mknod(terminated(path), mode, device) === 0;
}

/** Tells the kernel that it need not keep these bytes in its cache. */
export function dropFromCache(fd: number, position: number, length: number): void {
  libc()?.posix_fadvise(fd, position, length, FADV_DONTNEED);
}

export function renameNoReplace(from: Path, to: Path): boolean {
  return libc()?.renameat2?.(AT_FDCWD, terminated(from), AT_FDCWD, terminated(to), RENAME_NOREPLACE) === 0;
}

/** glibc learns to keep large blocks that are freed, and the columns of findings leave hundreds of mebibytes of them. */
export function returnLargeBlocksToSystem(): void {
  libc()?.mallopt?.(M_MMAP_THRESHOLD, 2 ** 20);
}

/** Sets space aside at once, which is quicker than page by page and keeps the file in one piece. */
export function reserveSpace(fd: number, position: number, length: number): void {
  libc()?.fallocate(fd, FALLOC_KEEP_SIZE, position, length);
}

/** Memory that a disk can be given directly, in huge pages if there are any. */
export function alignedBuffer(size: number): Buffer | null {
  const calls = libc();
  if (!calls) return null;
  const space = Buffer.allocUnsafeSlow(size + HUGE_PAGE);
  const start = HUGE_PAGE - Number(calls.addressOf(space) % BigInt(HUGE_PAGE));
  const aligned = space.subarray(start, start + size);
  calls.madvise(aligned, size, MADV_HUGEPAGE);
  return aligned;
}

/** Whether writes to an open file go past the page cache. */
export function setDirect(fd: number, isDirect: boolean): boolean {
  return libc()?.fcntl(fd, F_SETFL, isDirect ? constants.O_DIRECT : 0) === 0;
}
