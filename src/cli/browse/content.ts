// Sends a file's bytes, straight from the disk.
import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { embeddedPicture } from "../../format/content/images/embedded.js";
import { decodeName, encodeName, nameBytes } from "../../format/name.js";
import type { ContentForm } from "../../output/explorer/protocol.js";
import { portableName } from "../../output/folder/create.js";
import type { Row } from "../../output/listing/source.js";
import { readContent, RunContent } from "../../rebuild/content/read.js";
import { type Range, totalLength } from "../../util/ranges.js";
import { Refusal } from "./edition.js";
import { isReadable, mediaTypeOf, SVG } from "./media-types.js";

/** Whatever a browser makes of the bytes has an origin of its own, runs no script and loads nothing. */
const SANDBOX = "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'";
const PIECE_SIZE = 256 * 1024;
/** A player asks for all the rest, and would hold one of the browser's few connections until it has played it. */
const LONGEST_RANGE = 2 * 2 ** 20;
/** Below this a picture is its own thumbnail, as a camera's is blurred. */
const SMALL_PICTURE = 2 ** 20;
const LARGEST_PICTURE = 64 * 2 ** 20;

function rangeOf(header: string | undefined, size: number): Range | undefined {
  const [, first = "", last = ""] = /^bytes=(\d*)-(\d*)$/.exec(header ?? "") ?? [];
  if (first === "" && last === "") return undefined;
  const start = first === "" ? Math.max(0, size - Number(last)) : Number(first);
  const end = first === "" || last === "" ? Math.min(size, start + LONGEST_RANGE) : Math.min(size, Number(last) + 1);
  return { start, end };
}

/** A download that meets a bad sector which its verdict does not tell of is broken off. */
async function* piecesOf(
  { entry, volume: { image } }: Row,
  { start, end }: Range,
  isDownload: boolean,
): AsyncGenerator<Buffer> {
  const unread = (): number =>
    totalLength(entry.runs.flatMap(({ address, length }) => image.missingIn(address, address + length)));
  const unreadBefore = unread();
  for (let at = start; at < end; at += PIECE_SIZE) {
    const piece = Buffer.allocUnsafe(Math.min(PIECE_SIZE, end - at));
    readContent(image, entry.runs, at, piece);
    if (isDownload && image.disk.failed.length > 0 && unread() > unreadBefore) throw new Error("unreadable");
    yield piece;
    await setImmediate();
  }
}

export function attachment(name: string): string {
  const bytes = nameBytes(portableName(encodeName(name)));
  return `attachment; filename*=UTF-8''${bytes.toString("hex").replace(/../g, "%$&")}`;
}

export async function sendContent(
  request: IncomingMessage,
  response: ServerResponse,
  row: Row,
  form: ContentForm,
): Promise<void> {
  const {
    entry,
    volume: { image },
  } = row;
  if (!isReadable(entry)) throw new Refusal(404, "This file has no content.");
  const size = entry.size!;
  response.setHeader("Content-Security-Policy", SANDBOX);
  let type = form === "download" ? undefined : mediaTypeOf(entry, image);
  if (form === "thumbnail" || form === "picture") {
    const isShown = type?.startsWith("image/") && size <= (form === "picture" ? LARGEST_PICTURE : SMALL_PICTURE);
    const inner = isShown
      ? null
      : embeddedPicture(new RunContent(image, entry.runs, size), form === "picture" ? "largest" : "smallest");
    if (inner) return void response.setHeader("Content-Type", "image/jpeg").end(inner);
    if (!type?.startsWith("image/") || size > LARGEST_PICTURE) return void response.writeHead(204).end();
  }
  // In an <img>, an SVG is only a picture. Anywhere else it is shown as its text.
  if (type === SVG && request.headers["sec-fetch-dest"] !== "image") type = "text/plain; charset=utf-8";
  if (type === undefined) response.setHeader("Content-Disposition", attachment(decodeName(row.node.uniqueName)));
  const range = form === "bytes" ? rangeOf(request.headers.range, size) : undefined;
  if (range && range.start >= range.end)
    return void response.writeHead(416, { "Content-Range": `bytes */${size}` }).end();
  const { start, end } = range ?? { start: 0, end: size };
  response.writeHead(range ? 206 : 200, {
    "Content-Type": type ?? "application/octet-stream",
    "Content-Length": end - start,
    ...(form === "bytes" && { "Accept-Ranges": "bytes" }),
    ...(range && { "Content-Range": `bytes ${start}-${end - 1}/${size}` }),
  });
  await pipeline(piecesOf(row, { start, end }, form === "download"), response);
}
