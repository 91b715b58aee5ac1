// Samples that outside programs make. They are kept, since most hold a time or a UUID and would differ the next time.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Sparse } from "./sparse.js";

const KEPT = fileURLToPath(new URL("../../dist/fuzz-samples/", import.meta.url));
const PATH = [process.env.PATH, "/usr/sbin", "/sbin"].join(delimiter);

const isInstalled = (tool) => PATH.split(delimiter).some((folder) => existsSync(join(folder, tool)));

function made(name, script) {
  const folder = join(KEPT, name);
  if (!existsSync(folder)) {
    const cwd = `${folder}.unfinished`;
    rmSync(cwd, { recursive: true, force: true });
    mkdirSync(cwd, { recursive: true });
    execFileSync("sh", ["-ec", script], { cwd, stdio: "pipe", env: { ...process.env, PATH } });
    renameSync(cwd, folder);
  }
  return Sparse.load(join(folder, "out"));
}

/** `built` maps names to functions that give bytes, and `scripts` to a tool and a script that writes the file `out`. */
export function samplesOf(built, scripts) {
  return {
    samples: (useTools) => [
      ...Object.keys(built),
      ...Object.keys(scripts).filter((name) => useTools && isInstalled(scripts[name][0])),
    ],
    bytesOf: (name) => (built[name] ? Sparse.of(built[name]()) : made(name, scripts[name][1])),
  };
}
