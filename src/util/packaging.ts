// Where the parts of the program lie. The single executable has its own version of this file, in bin/executable/.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** A file that the build made, by its name among the `imports` of package.json. */
export function readAsset(name: "#kernel" | `#page/${string}`): Buffer {
  return readFileSync(require.resolve(name));
}

/** Loads a package only when it is needed, and at once. A native one throws where it is absent. */
export function load(name: "#package" | "piscina" | "picomatch" | "koffi" | "@node-rs/crc32"): unknown {
  return require(name);
}

/** Threads run from the built files, also when the caller runs from source. */
export function tasksFile(): string {
  return require.resolve("#tasks");
}

/** The words that start this program again. */
export function programWords(): string[] {
  return [process.execPath, ...process.execArgv, process.argv[1]!];
}
