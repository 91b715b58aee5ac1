import { closeSync, openSync, readSync } from "node:fs";
import { causeOf, Ext4carveError } from "../util/errors.js";
import { mergeRanges, type Range } from "../util/ranges.js";
import { encodingOf } from "./text-encoding.js";

const CHUNK = 1 << 16;
/** Far more than the longest comment, which holds ddrescue's command line. */
const LONGEST_LINE = 1 << 16;
const BLOCK_STATUS = /^[?*/+-]$/;
const RUN_STATUS = /^[?*/+FG-]$/;
/** A short option may follow others that take no value, and a long one may be cut short. */
const INPUT_POSITION = /\s(?:-[ABCdDfGIJLMnNOpqRStuvwy]*i\s*|--inp[a-z-]*[=\s]\s*)(\d\w{0,30})/;
const OUTPUT_POSITION = /\s(?:-[ABCdDfGIJLMnNOpqRStuvwy]*o\s*|--ou[a-z-]*[=\s]\s*)(\d\w{0,30})/;
const GIVE_MAPFILE = "give the mapfile that ddrescue wrote, the third file on its command line";

/** The error for a bad line of a mapfile: what is wrong, and the fix. */
class Malformed extends Error {}

export interface Mapfile {
  /** What it marks as rescued, sorted and merged. */
  finished: Range[];
  /** Where its last block ends, which is usually the size of what was copied. */
  end: number;
}

/** Reads a mapfile of GNU ddrescue. */
export function readMapfile(path: string): Mapfile {
  const finished: Range[] = [];
  let number = 0;
  let started = false;
  let previous: Range | undefined;
  try {
    for (const line of linesOf(path)) {
      number++;
      const fields = fieldsOf(line);
      if (!started) refuseIfShifted(line);
      if (fields.length === 0) continue;
      if (!started) {
        started = true;
        if (isStatusLine(fields)) continue;
        if (!/^[+-]?\d/.test(fields[0]!)) throw new Malformed(`${quote(line)} is not from a mapfile: ${GIVE_MAPFILE}`);
      }
      previous = blockOf(fields, previous);
      if (fields[2] === "+") finished.push(previous);
    }
  } catch (error) {
    if (error instanceof Malformed) throw new Ext4carveError(`mapfile ${path}, line ${number}: ${error.message}`);
    throw new Ext4carveError(`cannot read mapfile ${path}: ${causeOf(error)}: ${GIVE_MAPFILE}`);
  }
  if (!previous) throw new Ext4carveError(`mapfile ${path} lists no blocks: ${GIVE_MAPFILE}`);
  return { finished: mergeRanges(finished), end: previous.end };
}

/** Positions count in ddrescue's input. Only the comment with its command line tells if the copy has other ones. */
function refuseIfShifted(line: string): void {
  const command = /^#\s*Command line: (?:.*?[/\\])??g?ddrescue(?:\.exe)?(\s.*)/.exec(line)?.[1] ?? "";
  const [from = "0", to = from] = [INPUT_POSITION, OUTPUT_POSITION].map((option) => option.exec(command)?.[1]);
  if (from === to || valueOf(from) === valueOf(to)) return;
  throw new Malformed(
    `the copy was made with -i ${from} -o ${to}, so these are not its positions: give the output of ddrescuelog --shift -i ${from} -o ${to} MAPFILE`,
  );
}

/** Reads a piece at a time, so that an image given by mistake is refused after its first piece. */
function* linesOf(path: string): Generator<string> {
  const fd = openSync(path, "r");
  try {
    const chunk = Buffer.alloc(CHUNK);
    let count = readSync(fd, chunk);
    const decoder = new TextDecoder(encodingOf(chunk.subarray(0, count)));
    let rest = "";
    for (; count > 0 && rest.length <= LONGEST_LINE; count = readSync(fd, chunk)) {
      // A CR at the end of a piece may be half of a CRLF.
      const lines = (rest + decoder.decode(chunk.subarray(0, count), { stream: true })).split(/\r?\n|\r(?!$)/);
      rest = lines.pop()!;
      yield* lines;
    }
    yield rest + decoder.decode();
  } finally {
    closeSync(fd);
  }
}

function fieldsOf(line: string): string[] {
  if (line.length > LONGEST_LINE || line.includes("\0")) throw new Malformed(`this is not text: ${GIVE_MAPFILE}`);
  // DOS tools end a file with Ctrl-Z.
  return line.split("#", 1)[0]!.replaceAll("\x1a", "").match(/\S+/g) ?? [];
}

/** The position and phase of the run, and in newer versions its pass. */
function isStatusLine([position = "", status = "", pass = "1", ...more]: string[]): boolean {
  return !Number.isNaN(valueOf(position)) && RUN_STATUS.test(status) && /^\d+$/.test(pass) && more.length === 0;
}

function blockOf(fields: string[], previous: Range | undefined): Range {
  const [position = "", size = "", status = ""] = fields;
  if (fields.length !== 3) {
    throw new Malformed(`${quote(fields.join(" "))} is not a block: write position, size and status, as in 0 0x200 +`);
  }
  const start = numberOf("position", position);
  const end = start + numberOf("size", size);
  if (!BLOCK_STATUS.test(status)) throw new Malformed(`${quote(status)} is not a status: write one of + - / * ?`);
  // A gap is merely missing, but an overlap could call the same bytes both good and bad.
  if (previous && start < previous.end) {
    const limit = `0x${previous.end.toString(16).toUpperCase()}`;
    throw new Malformed(
      `position ${quote(position)} is before ${limit}, where the last block ends: list blocks in order, without overlap`,
    );
  }
  return { start, end };
}

function numberOf(what: string, text: string): number {
  const value = valueOf(text);
  if (value <= 2 ** 63) return value;
  throw new Malformed(`${quote(text)} is not a ${what}: write bytes in decimal (4096), hex (0x1000) or octal (010000)`);
}

/** As C reads integers. Rounding above 2^53 is harmless: ddrescue writes such a size for "to the end, if any". */
function valueOf(text: string): number {
  if (/^0[0-7]*$/.test(text)) return parseInt(text, 8);
  return /^(0x[\da-f]+|[1-9]\d*)$/i.test(text) ? Number(text) : NaN;
}

/** Short, and with nothing that a terminal would act on. */
function quote(text: string): string {
  return `"${text.slice(0, 40).replace(/\p{C}/gu, "?")}${text.length > 40 ? "..." : ""}"`;
}
