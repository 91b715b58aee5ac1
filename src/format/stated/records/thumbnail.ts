// The keys that freedesktop.org's thumbnail standard puts in a PNG.
import { createHash } from "node:crypto";
import type { Statements } from "../statements.js";
import { unescapeUri } from "../strings.js";
import { plausible } from "../times.js";

function wholeNumber(text = ""): number | undefined {
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

export function thumbnailStatements(keys: ReadonlyMap<string, string>): Statements {
  const uri = keys.get("Thumb::URI");
  if (!uri) return {};
  const path = unescapeUri(uri.replace(/^[a-z]+:\/\/[^/]*/, ""));
  const size = wholeNumber(keys.get("Thumb::Size"));
  const mtime = plausible(Number.parseInt(keys.get("Thumb::MTime") ?? "", 10));
  return {
    name: `${createHash("md5").update(uri).digest("hex")}.png`,
    records: [{ source: "thumbnail", path, size, mtime }],
  };
}
