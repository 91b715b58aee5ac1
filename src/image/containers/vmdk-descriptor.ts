import { hasText } from "../../format/bytes.js";
import { type ByteSource, peek } from "../source.js";
import { encodingOf } from "../text-encoding.js";

/** No more of a descriptor is read. */
const MAX_TEXT = 2 ** 20;
const SECTOR = 512;
const UTF8_MARK = "\xef\xbb\xbf";
const EXTENT = /^(?:RW|RDONLY|NOACCESS)\s+(\d+)\s+(\w+)(?:\s+"([^"]+)"(?:\s+(\d+)(?:\s.*)?)?)?$/;

export interface VmdkExtent {
  type: string;
  /** On the disk. */
  start: number;
  end: number;
  name: string;
  /** Where a flat extent starts in its file. */
  offset: number;
}

export interface VmdkDescriptor {
  isEmpty: boolean;
  isEncrypted: boolean;
  hasParent: boolean;
  parentName: string | undefined;
  /** It changes when the disk is written to. */
  contentId: string | undefined;
  parentContentId: string | undefined;
  extents: VmdkExtent[];
  /** The number of the first extent line that makes no sense. Those after it cannot be placed, and are left out. */
  badLine: number | undefined;
}

function textAt(file: ByteSource, offset: number, length: number): string {
  const bytes = peek(file, offset, Math.min(length, MAX_TEXT));
  const encoding = encodingOf(bytes);
  // An editor that saves it as Unicode leaves the line that names another encoding.
  if (encoding !== "utf-8" || hasText(bytes, 0, UTF8_MARK))
    return new TextDecoder(encoding).decode(bytes).split("\0", 1)[0]!;
  const end = bytes.indexOf(0);
  const text = bytes.subarray(0, end < 0 ? bytes.length : end);
  try {
    return new TextDecoder(/^encoding\s*=\s*"([^"]+)"/m.exec(text.toString("latin1"))?.[1]).decode(text);
  } catch {
    return text.toString("utf8");
  }
}

export function isVmdkDescriptor(file: ByteSource): boolean {
  const start = textAt(file, 0, 2048).trimStart();
  return (
    /^# ?Disk Descriptor ?File/i.test(start) ||
    (file.size <= MAX_TEXT && /^version ?=/m.test(start) && /^createType ?=/m.test(start))
  );
}

export function readVmdkDescriptor(file: ByteSource, offset: number, length: number): VmdkDescriptor {
  const settings = new Map<string, string>();
  const extents: VmdkExtent[] = [];
  let badLine: number | undefined;
  for (const [index, untrimmed] of textAt(file, offset, length)
    .split(/\r?\n|\r/)
    .entries()) {
    const line = untrimmed.trim();
    const setting = /^([\w.]+)\s*=\s*"?([^"]*)/.exec(line);
    if (setting) settings.set(setting[1]!.toLowerCase(), setting[2]!);
    if (badLine !== undefined || !/^(RW|RDONLY|NOACCESS)\b/.test(line)) continue;
    const match = EXTENT.exec(line);
    const start = extents.at(-1)?.end ?? 0;
    if (!match) badLine = index + 1;
    else
      extents.push({
        type: match[2]!.toUpperCase(),
        start,
        end: start + Number(match[1]) * SECTOR,
        name: match[3] ?? "",
        offset: Number(match[4] ?? 0) * SECTOR,
      });
  }
  const parentName = settings.get("parentfilenamehint");
  const idOf = (key: string): string | undefined => settings.get(key)?.toLowerCase().padStart(8, "0");
  const parentContentId = idOf("parentcid") === "ffffffff" ? undefined : idOf("parentcid");
  return {
    isEmpty: settings.size === 0,
    isEncrypted: settings.has("encryption.keysafe"),
    // VirtualBox knows a parent by its UUID alone.
    hasParent: Boolean(parentName || parentContentId) || /[1-9a-f]/i.test(settings.get("ddb.uuid.parent") ?? ""),
    parentName,
    contentId: idOf("cid"),
    parentContentId,
    extents,
    badLine,
  };
}
