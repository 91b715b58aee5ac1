// What each address below the token gives.
import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import type { BrowseCalls, ContentForm } from "../../output/explorer/protocol.js";
import { readAsset } from "../../util/packaging.js";
import { attachment, sendContent } from "./content.js";
import { Refusal } from "./edition.js";
import { Session } from "./session.js";

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; media-src 'self'; frame-src 'self'; " +
  "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const PAGE = `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>ext4carve</title><link rel="icon" href="data:,"><link rel="stylesheet" href="browse.css"></head>
<body><noscript>This page needs JavaScript.</noscript><script src="browse.js"></script></body></html>`;

const ASSET_TYPES = new Map([
  ["browse.js", "text/javascript"],
  ["browse.css", "text/css"],
]);

/** Each call, and whether it is about the files of one edition. */
const CALLS: Record<keyof BrowseCalls, boolean> = {
  status: false,
  stopScan: false,
  files: true,
  folders: true,
  tick: true,
  details: true,
  places: false,
  place: false,
  restore: false,
  stopRestore: false,
  resumeRestore: false,
  dismissRestore: false,
};

const LONGEST_BODY = 2 ** 20;
const CONTENT = /^(bytes|thumbnail|picture|download)\/(\d+)\/(\d+)\/(\d+)$/;

async function argumentOf(request: IncomingMessage): Promise<unknown> {
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of request as AsyncIterable<Buffer>)
    if ((length += piece.length) <= LONGEST_BODY) pieces.push(piece);
  if (length > LONGEST_BODY) throw new Refusal(413, "The request is too long.");
  return JSON.parse(Buffer.concat(pieces).toString() || "{}");
}

function checkEdition(session: Session, number: string | undefined): void {
  if (Number(number) !== session.edition.number) throw new Refusal(409, "A later scan has replaced this list.");
}

async function answerCall(session: Session, path: string, request: IncomingMessage): Promise<unknown> {
  const [, name = "", edition] = /^api\/(\w+)(?:\/(\d+))?$/.exec(path) ?? [];
  if (!Object.hasOwn(CALLS, name)) throw new Refusal(404, "There is no such address.");
  const argument = await argumentOf(request);
  if (CALLS[name as keyof BrowseCalls]) checkEdition(session, edition);
  return session[name as keyof BrowseCalls](argument as never);
}

export async function route(
  session: Session,
  path: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const send = (type: string, body: string | Buffer): void =>
    void response.setHeader("Content-Type", `${type}; charset=utf-8`).end(body);
  if (request.method === "POST")
    return send("application/json", JSON.stringify((await answerCall(session, path, request)) ?? null));
  if (request.method !== "GET") throw new Refusal(405, "Only GET and POST are answered.");
  if (ASSET_TYPES.has(path)) return send(ASSET_TYPES.get(path)!, readAsset(`#page/${path}`));
  if (path === "") {
    response.setHeader("Content-Security-Policy", POLICY);
    return send("text/html", PAGE);
  }
  if (path === "selection") {
    const lines = session.selection();
    response.writeHead(200, {
      "Content-Type": "application/octet-stream",
      "Content-Disposition": attachment("selection.jsonl"),
    });
    return pipeline(lines, response);
  }
  const [, form, edition, id, version] = CONTENT.exec(path) ?? [];
  if (!form) throw new Refusal(404, "There is no such address.");
  checkEdition(session, edition);
  return sendContent(
    request,
    response,
    session.edition.rowOf({ id: Number(id), version: Number(version) }),
    form as ContentForm,
  );
}
