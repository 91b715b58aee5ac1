export interface Folder {
  name: string;
  /** From the top, with the volume's folder first. */
  path: string;
  parent: Folder | null;
  folders: Folder[];
  /** Lines, which are taken apart only when they are shown. */
  files: string[];
  /** Null for a folder that has no entry. */
  line: string | null;
}

export interface Row {
  name: string;
  verdict: number;
  type: string;
  size: number | null;
  modified: number | null;
  deleted: boolean;
  remarks: string[];
  output: string | null;
}

export interface Rows {
  /** The top first, and each folder before those in it. */
  folders: Folder[];
  nameOf(line: string): string;
  parse(line: string, folder: Folder): Row;
}

/** Reads the lines that row-writer.ts describes. */
export function readRows(blocks: Iterable<string>, damagedVerdict: number): Rows {
  const top: Folder = { name: "", path: "", parent: null, folders: [], files: [], line: null };
  const byPath = new Map([["", top]]);
  const remarks: string[] = [];

  function unescaped(text: string): string {
    if (!text.includes("%")) return text;
    return text.replace(/%(....)/g, (_, unit: string) => String.fromCharCode(parseInt(unit, 16)));
  }

  function nameOf(line: string): string {
    return unescaped(line.slice(1, line.indexOf("\t")));
  }

  function folderAt(path: string): Folder {
    let folder = byPath.get(path);
    if (folder) return folder;
    const slash = path.lastIndexOf("/");
    const parent = folderAt(path.slice(0, Math.max(0, slash)));
    folder = { name: path.slice(slash + 1), path, parent, folders: [], files: [], line: null };
    parent.folders.push(folder);
    byPath.set(path, folder);
    return folder;
  }

  function parse(line: string, folder: Folder): Row {
    const [, type, size, modified, deleted, numbers, place] = line.split("\t");
    const [name, verdict] = [nameOf(line), Number(line[0])];
    const planned = `${folder.path}/${name}`.replace(
      "/",
      verdict === damagedVerdict && !type?.startsWith("dir") ? "-damaged/" : "/",
    );
    return {
      name,
      verdict,
      type: type || "file",
      size: size ? Number(size) : null,
      modified: modified ? Number(modified) : null,
      deleted: deleted === "d",
      remarks: numbers ? numbers.split(",").map((number) => remarks[Number(number)]!) : [],
      output: place === "=" ? planned : place ? unescaped(place.slice(1)) : null,
    };
  }

  let current = top;
  for (const block of blocks) {
    for (const line of block.slice(0, -1).split("\n")) {
      if (line[0] === "/") current = folderAt(`volume-${unescaped(line.slice(1, -1))}`);
      else if (line[0] === "!") remarks.push(unescaped(line.slice(1)));
      else if (!line.startsWith("directory\t", line.indexOf("\t") + 1)) current.files.push(line);
      else (line[1] === "\t" ? current : folderAt(`${current.path}/${nameOf(line)}`)).line = line;
    }
  }
  return { folders: [...byPath.values()], nameOf, parse };
}
