import { createRequire } from "node:module";
import type * as Crc from "@node-rs/crc32";

// To import the package, each thread would first have to search its source for the names that it exports.
export const { crc32, crc32c } = createRequire(import.meta.url)("@node-rs/crc32") as typeof Crc;
