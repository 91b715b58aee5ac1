// Small files whose ends a carver has to find. The archives come from the real programs.
import { createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { contentFor, text } from "./content.js";
import { run } from "./disk.js";
import { put } from "./tree.js";

/** Of no known format. The last byte is not zero, so the padding shows where it ends. */
function unknown(label, size) {
  return createHash("shake128", { outputLength: size })
    .update(label)
    .digest()
    .fill(0xa5, size - 1);
}

/** The members are made outside the volume, so that no loose copy of them lies on it. */
function archive(tool, flags, members) {
  const folder = mkdtempSync(join(tmpdir(), "members-"));
  try {
    for (const [name, content] of Object.entries(members)) put(folder, name, content);
    run(tool, [...flags, "packed.out", ...Object.keys(members)], { cwd: folder });
    return readFileSync(join(folder, "packed.out"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function writeCarvable(root, folder) {
  const picture = (name) => ({ [name]: contentFor(name, 0) });
  const files = {
    ...picture("coast.png"),
    ...picture("garden.png"),
    "server.log.gz": contentFor("server.log.gz", 300_000),
    "bundle.zip": archive("zip", ["-qX0"], { "notes.txt": text("zipped", 2500), ...picture("zipped.png") }),
    // Two headers and 3 KiB of text put the picture at 4 KiB, which is a block start.
    "backup.tar": archive("tar", ["--format=ustar", "-cf"], {
      "a.txt": text("tarred", 3072),
      ...picture("tarred.png"),
    }),
    "letter.txt": text("letter", 700),
    "essay.txt": text("essay", 9000),
    "small.dat": unknown("small", 2300),
    "larger.dat": unknown("larger", 7777),
  };
  for (const [name, content] of Object.entries(files)) put(root, `${folder}/${name}`, content);
}
