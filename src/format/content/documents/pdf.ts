import { hasText, isZero, latin1, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read } from "../walking.js";

const STEP = 8192;
/** Longer than any token, so that one is never lost between two reads. */
const OVERLAP = 128;

/** A comment counts as white space, so one may stand before a stream. */
const TOKENS =
  /endobj|>>(?:\s{0,64}|\s{0,8}%[^\r\n]{0,96}[\r\n]\s{0,8})stream[ \t]?(?:\r\n|\n|\r)|%%EOF|%PDF-\d\.\d|\/Length\s{1,8}\d{1,15}\b(?!\s{1,8}\d)/g;
const STREAM_TOKENS = /endstream|%PDF-\d\.\d/g;
const EMBEDDED_END = /%%EOF[^]{0,32}?endstream/g;

/** When a search gives up: after so many bytes, so many control characters or so many zeros in a row. */
interface Patience {
  bytes: number;
  controls: number;
  zeros: number;
}

/** Strings may be binary, but most of what lies between streams is text. */
const BETWEEN_STREAMS: Patience = { bytes: 2 ** 27, controls: 32768, zeros: STEP };
const IN_STREAM: Patience = { bytes: 2 ** 27, controls: Infinity, zeros: 2 ** 23 };

interface Token {
  text: string;
  at: number;
  end: number;
}

function countControls(bytes: Uint8Array): number {
  let count = 0;
  for (const byte of bytes) if (byte < 32 && (byte < 9 || byte > 13)) count++;
  return count;
}

/** A forward search through a PDF. It keeps the piece last read, because tokens come close together. */
class Scanner {
  private start = 0;
  private text = "";

  constructor(private readonly content: Content) {}

  find(pattern: RegExp, from: number, patience: Patience): Token | null {
    let controls = 0;
    let zeros = 0;
    for (let at = from; at < this.content.size && at - from < patience.bytes; at = this.start + STEP) {
      if (this.text === "" || at < this.start || at >= this.start + STEP) {
        const bytes = read(this.content, at, STEP + OVERLAP);
        if (controls > patience.controls || zeros >= patience.zeros) return null;
        zeros = isZero(bytes) ? zeros + STEP : 0;
        if (at > from && patience.controls < Infinity) controls += countControls(bytes);
        this.start = at;
        this.text = latin1(bytes);
      }
      pattern.lastIndex = at - this.start;
      const match = pattern.exec(this.text);
      if (match && match.index < STEP) {
        return { text: match[0], at: this.start + match.index, end: this.start + pattern.lastIndex };
      }
    }
    return null;
  }
}

function peek(content: Content, at: number, length: number): string {
  return latin1(read(content, at, length));
}

/** `length` is the one last declared. It is absent or stale if the stream keeps its length in another object. */
function endOfStream(content: Content, scanner: Scanner, start: number, length: number): number | null {
  if (/^\s*endstream/.test(peek(content, start + length, 16))) return start + length;
  // An attached PDF has streams of its own.
  if (peek(content, start, 16).includes("%PDF-")) return scanner.find(EMBEDDED_END, start, IN_STREAM)?.end ?? null;
  for (let at = start; ;) {
    const token = scanner.find(STREAM_TOKENS, at, IN_STREAM);
    if (token?.text === "endstream") return token.end;
    // A header at the start of a sector is taken for the next file.
    if (!token || token.at % 512 === 0) return null;
    at = token.end;
  }
}

/** Whether the `startxref` before an end marker leads to a cross-reference table or stream. */
function hasCrossReference(content: Content, marker: number): boolean {
  const from = Math.max(0, marker - 128);
  const offset = Number(/startxref\s+(\d+)\s*$/.exec(peek(content, from, marker - from))?.[1]);
  if (!(offset > 0 && offset < marker)) return false;
  // A stream's type can come after a long index, so that key is accepted too.
  return /^\s*(?:xref\s|\d+\s+\d+\s+obj[^]*\/(?:XRef|Index)\b)/.test(peek(content, offset, 1024));
}

/** The length of the line end that `after` starts with, or of all its white space if only padding follows. */
function lineEnd(after: string): number {
  return /^[ \r\n]+(?=\0\0|\0?$)|^ *(?:\r\n|\n|\r)|/.exec(after)![0].length;
}

function startsUpdate(after: string): boolean {
  return /^\s*(?:%(?!PDF-)[^\r\n]*[\r\n]\s*)*(?:\d+\s+\d+\s+obj|xref\s)/.test(after);
}

function walk(content: Content): Walk | null {
  const head = peek(content, 0, 1024);
  if (!/\d\s+\d+\s+obj/.test(head) && countControls(read(content, 0, 1024)) > 32) return null;
  // The first end marker of a linearised file only closes the index of its first page.
  let promised = head.includes("/Linearized") ? Number(/\/L\s+(\d+)/.exec(head)?.[1] ?? 0) : 0;
  const scanner = new Scanner(content);
  let at = Math.min(8, content.size);
  let revisionEnd = 0;
  let streamLength = 0;
  for (let token; (token = scanner.find(TOKENS, at, BETWEEN_STREAMS));) {
    if (token.text.startsWith("%PDF-")) {
      // Producers name the version in strings too, but there it neither starts a sector nor ends a line.
      if (token.at % 512 === 0 || /^\s*[\r\n]/.test(peek(content, token.end, 4))) break;
      at = token.end;
    } else if (token.text.startsWith(">>")) {
      const end = endOfStream(content, scanner, token.end, streamLength);
      if (end === null) break;
      at = end;
    } else if (token.text === "%%EOF") {
      const after = peek(content, token.end, 256);
      at = token.end + lineEnd(after);
      if (at >= promised && hasCrossReference(content, token.at)) revisionEnd = at;
      promised = 0;
      const closesRevision = /startxref\s+\d+\s*$/.test(
        peek(content, Math.max(0, token.at - 64), Math.min(64, token.at)),
      );
      if (closesRevision && !startsUpdate(after)) break;
    } else {
      streamLength = token.text === "endobj" ? 0 : Number(token.text.slice("/Length".length));
      at = token.end;
    }
  }
  // If an update breaks off, the revision before it is still a whole document.
  return revisionEnd > 0 ? ended(revisionEnd, "none") : brokenAt(at, "none");
}

function starts(head: Uint8Array): boolean {
  return hasText(head, 0, "%PDF-") && (u8(head, 5) === 0x31 || u8(head, 5) === 0x32) && head[6] === 0x2e;
}

export const PDF: Format = { name: "pdf", clues: { 0: ["%P"] }, starts, walk };
