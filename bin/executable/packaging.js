// Takes the place of src/util/packaging.ts in the single executable, which has every part inside it.
import { getRawAsset } from "node:sea";

/* eslint-disable @typescript-eslint/no-require-imports -- the bundler takes these in, and runs each when it is asked for */
const PACKAGES = {
  "#package": () => require("../../package.json"),
  piscina: () => require("piscina"),
  picomatch: () => require("picomatch"),
};

export function readAsset(name) {
  return Buffer.from(getRawAsset(name));
}

/** A native package would have to be unpacked to be loaded. */
export function load(name) {
  if (!PACKAGES[name]) throw new Error(`${name} is not in the executable`);
  return PACKAGES[name]();
}

/** The thread's script has the tasks in it. */
export function tasksFile() {
  return "tasks";
}

export function programWords() {
  return [process.execPath];
}
