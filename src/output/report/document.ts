import { createHash } from "node:crypto";
import { counted, humanSize, printable } from "../text.js";
import { type Html, markup } from "./html.js";
import { linkTo } from "./page/link.js";
import { type Parts, start } from "./page/main.js";
import { outlineOf } from "./page/outline.js";
import { painterOf } from "./page/painter.js";
import { readRows } from "./page/rows.js";
import { treeView } from "./page/tree-view.js";
import { STYLE } from "./style.js";
import { VERDICT_WORDS } from "./verdicts.js";

/** The page's script is the source text of these functions, so each may use only its arguments and the language. */
const PARTS: Parts = { counted, humanSize, linkTo, outlineOf, painterOf, printable, readRows, treeView };

function script(): string {
  const parts = Object.entries(PARTS).map(([name, part]) => `${name}: ${String(part)}`);
  // A browser hashes the script after it has made every line end the same.
  return `"use strict";(${String(start)})(window, ${JSON.stringify(VERDICT_WORDS)}, {${parts.join(",\n")}});`.replace(
    /\r/g,
    "",
  );
}

function allowing(text: string): string {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

export function pageStart(): string {
  const policy = `default-src 'none'; script-src ${allowing(script())}; style-src ${allowing(STYLE)}; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1"><meta name="referrer" content="no-referrer">
<title>Recovery report</title><style>${STYLE}</style></head><body><p id="loading">Loading the report…</p>`;
}

export function pageEnd(sections: readonly Html[]): string {
  return `${markup`<main>${sections}</main>`.markup}\n<script>${script()}</script></body></html>`;
}

export const FILES_SECTION = markup`<section id="files"><h2>Files</h2>
<noscript><p class="notice">The list needs JavaScript. manifest.jsonl lists the same files.</p></noscript>
<div class="controls"><input id="search" type="search" aria-label="Search names and paths" placeholder="Search files" autocomplete="off">
<select id="verdict" aria-label="Verdict"><option value="-1">All verdicts</option>${VERDICT_WORDS.map(({ label }, index) => markup`<option value="${index}">${label}</option>`)}</select>
<span id="count" role="status"></span></div>
<div id="tree" role="tree" tabindex="0" aria-label="Files"><div id="extent" role="none"><div id="shown" role="none"></div></div></div>
<div id="chosen" aria-live="polite"><p class="quiet">Choose a row to see the reasons for its verdict. Arrow keys move, and Enter opens.</p></div></section>`;
