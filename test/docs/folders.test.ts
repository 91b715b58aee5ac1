// Keeps each folder small enough to be taken in at a glance.
import { readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, it } from "vitest";
import { groupBy } from "../../src/util/collections.js";
import { PROJECT } from "../support/cli.js";

const MAX_FILES = 20;
/** It is a list, with a file or a few for each format. */
const CONTAINERS = join("src", "image", "containers");

it.each(["src", "test"])(`has at most ${MAX_FILES} files in each folder of %s`, (top) => {
  const files = readdirSync(join(PROJECT, top), { recursive: true, withFileTypes: true }).filter((one) => one.isFile());
  const crowded = [...groupBy(files, (file) => relative(PROJECT, file.parentPath))]
    .filter(([folder, held]) => held.length > MAX_FILES && folder !== CONTAINERS)
    .map(([folder]) => folder);
  expect(files).not.toEqual([]);
  expect(crowded).toEqual([]);
});
