// The HTTP server, and whom it answers. It often runs as root, where any other user or web page must get nothing.
import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { causeOf, errorCode, Ext4carveError } from "../../util/errors.js";
import { Refusal } from "./edition.js";

const LOOPBACK = "127.0.0.1";
/** Any port will do, since a tunnel can have another. Any other name is a site that has pointed itself at this machine. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/;

const HEADERS = {
  "Content-Security-Policy": "sandbox; default-src 'none'",
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "no-referrer",
  "Cross-Origin-Resource-Policy": "same-origin",
  // The browser's cache can be on the disk that is being recovered.
  "Cache-Control": "no-store",
};

export type Handler = (path: string, request: IncomingMessage, response: ServerResponse) => Promise<void>;

export interface PageServer {
  /** With the token. */
  address: string;
  /** An address that leads to the page once. Other users can read a browser's command line. */
  ticketAddress: string;
  close(): void;
}

function newSecret(): string {
  return randomBytes(18).toString("base64url");
}

function isSecret(given: string, secret: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(secret)];
  return a.length === b.length && timingSafeEqual(a, b);
}

function refuse(response: ServerResponse, error: unknown): void {
  if (response.headersSent) return void response.destroy();
  response.removeHeader("Content-Disposition");
  response
    .writeHead(error instanceof Refusal ? error.status : 400, { "Content-Type": "text/plain; charset=utf-8" })
    .end(causeOf(error));
}

/** `handle` gets the path behind the token. Port 0 is any free one. */
export async function serve(port: number, handle: Handler): Promise<PageServer> {
  const token = newSecret();
  let ticket = newSecret();
  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    const { host = "", origin = `http://${host}` } = request.headers;
    if (!OWN_HOST.test(host) || origin !== `http://${host}`) throw new Refusal(403, "This page answers only itself.");
    const [, given = "", path] = /^\/([^/?]*)(?:\/([^?]*))?/.exec(request.url ?? "") ?? [];
    if (isSecret(given, ticket)) ticket = newSecret();
    else if (!isSecret(given, token)) throw new Refusal(403, "Open the whole address that ext4carve browse printed.");
    else if (path !== undefined) return handle(path, request, response);
    response.writeHead(303, { Location: `/${token}/` }).end();
  };
  const server = createServer(
    (request, response) => void answer(request, response).catch((error: unknown) => refuse(response, error)),
  );
  // Rebuilding a large disk holds up the thread, and a connection that timed out meanwhile would lose its request.
  server.keepAliveTimeout = 0;
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    const cause = errorCode(error) === "EADDRINUSE" ? "it is in use" : causeOf(error);
    throw new Ext4carveError(`cannot listen on port ${port}: ${cause}. Give another with --port, or none`, "usage");
  }
  const base = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
  return {
    address: `${base}/${token}/`,
    ticketAddress: `${base}/${ticket}`,
    close: () => server.close().closeAllConnections(),
  };
}
