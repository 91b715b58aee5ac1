// The properties of Office Open XML and OpenDocument files, which are members of a ZIP archive.
import { asBuffer, hasText, u16 } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import { CENTRAL, headerAt, LOCAL } from "../../content/zip-records.js";
import { inflateStart } from "../inflate-start.js";
import type { Statements } from "../statements.js";
import { elementText } from "../strings.js";
import { parseTimes } from "../times.js";

/** Each member that holds properties, with its elements for the last saving and for the creation. */
const PROPERTIES = [
  ["docProps/core.xml", "dcterms:modified", "dcterms:created"],
  ["meta.xml", "dc:date", "meta:creation-date"],
] as const;
const DIRECTORY_WINDOW = 64 * 1024;
const CENTRAL_SIZE = 46;
const MAX_MEMBER = 16 * 1024;
const STORED = 0;

/** Looks for the name itself, which is quicker than walking the directory. */
function centralHeaderOf(content: Content, name: string): number | undefined {
  const start = Math.max(0, content.size - DIRECTORY_WINDOW);
  const tail = asBuffer(read(content, start, DIRECTORY_WINDOW));
  for (let found = tail.indexOf(name); found >= 0; found = tail.indexOf(name, found + 1)) {
    const at = found - CENTRAL_SIZE;
    if (hasText(tail, at, CENTRAL) && u16(tail, at + 28) === name.length) return start + at;
  }
  return undefined;
}

function memberText(content: Content, name: string): string | undefined {
  const at = centralHeaderOf(content, name);
  const central = at === undefined ? null : headerAt(content, at, CENTRAL);
  const local = central && headerAt(content, central.offset, LOCAL);
  if (!local) return undefined;
  const packed = read(content, local.end, Math.min(central.packed, MAX_MEMBER));
  return (central.method === STORED ? asBuffer(packed) : inflateStart(packed))?.toString();
}

export function officeStatements(content: Content): Statements {
  for (const [member, saved, created] of PROPERTIES) {
    const xml = memberText(content, member);
    if (!xml) continue;
    const times = parseTimes(elementText(xml, saved)) ?? parseTimes(elementText(xml, created));
    return { ...times, title: elementText(xml, "dc:title") };
  }
  return {};
}
