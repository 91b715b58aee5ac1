/** What a record on the disk, such as git's index, says of another file. */
export interface FileRecord {
  source: "git-index" | "md5sums" | "thumbnail" | "trash";
  /** As the record has it, which can be relative or from another root. */
  path: string;
  size?: number;
  /** In seconds since 1970. */
  mtime?: number;
  inode?: number;
  /** In hexadecimal. `gitBlob` is the id that git gives the content. */
  md5?: string;
  gitBlob?: string;
}

/** What a file's content says of itself. Whatever it does not say is absent. */
export interface Statements {
  /** When it was taken, recorded or last saved, in seconds since 1970. A time with no zone is read as UTC. */
  time?: number;
  /** The same moment on the clock of the place, as a camera puts it in a name, if that differs. */
  localTime?: number;
  /** How long it plays, in seconds. Some cameras state the time at which they stopped. */
  duration?: number;
  /** The make and model of the camera. */
  camera?: string;
  /** The name that the file gives itself, as gzip does. */
  name?: string;
  /** Its title, as a tag or a document's properties give it. */
  title?: string;
  track?: number;
  /** Its id, if it is an object of git. */
  gitObject?: string;
  /** The start of its text, if it is packed. */
  unpacked?: Uint8Array;
  records?: FileRecord[];
}
