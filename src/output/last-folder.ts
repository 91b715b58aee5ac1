/** Splits paths that mostly lie in the same folder as the one before, which then is the same string again. */
export class LastFolder {
  /** With its closing slash. Empty for a path that has none. */
  path = "";

  /** Goes to the folder of a path, and says whether that is another one. */
  moveTo(path: string): boolean {
    const { length } = this.path;
    if (path.indexOf("/", length) < 0 && path.slice(0, length) === this.path) return false;
    this.path = path.slice(0, path.lastIndexOf("/") + 1);
    return true;
  }
}
