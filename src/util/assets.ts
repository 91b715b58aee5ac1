import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** A file that the build made, by its name among the `imports` of package.json. */
export function readAsset(name: "#kernel" | `#page/${string}`): Buffer {
  return readFileSync(createRequire(import.meta.url).resolve(name));
}
