import { createHash } from "node:crypto";
import { readAsset } from "../../util/packaging.js";
import { Html, markup } from "./html.js";

/** A browser hashes a script after it has made every line end the same. */
function pageText(name: string): string {
  return readAsset(`#page/${name}`).toString().replaceAll("\r", "");
}

function allowing(text: string): string {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

export function pageStart(): string {
  const style = pageText("report.css");
  const policy =
    `default-src 'none'; script-src ${allowing(pageText("report.js"))}; style-src ${allowing(style)}; ` +
    "img-src 'self' file:; media-src 'self' file:; base-uri 'none'; form-action 'none'";
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1"><meta name="referrer" content="no-referrer">
<title>Recovery report</title><style>${style}</style></head><body><p id="loading">Loading the report…</p>`;
}

export function pageEnd(sections: readonly Html[]): string {
  return `${markup`<main>${sections}</main>`.markup}\n<script>${pageText("report.js")}</script></body></html>`;
}

export const FILES_SECTION = markup`<section id="files"><h2>Files</h2>
<noscript><p class="notice">The list needs JavaScript. manifest.jsonl lists the same files.</p></noscript>
<div id="explorer"></div></section>`;
