import { truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readMapfile } from "../../src/image/mapfile.js";
import { Ext4carveError } from "../../src/util/errors.js";
import { scratch } from "../support/corpus.js";
import { noise } from "../support/builders/noise.js";
import { saved } from "../support/builders/volumes.js";

const MAP = `# Mapfile. Created by GNU ddrescue version 1.27
# current_pos  current_status  current_pass
0x00001000     +               1
#      pos        size  status
0x00000000  0x00001000  +
0x00001000  0x00000200  -
0x00001200  0x00000200  /
0x00001400  0x00000200  *
0x00001600  0x00000A00  ?
0x00002000  0x00002000  +
`;
const FINISHED = [
  { start: 0, end: 0x1000 },
  { start: 0x2000, end: 0x4000 },
];
const respelled = (spell: (value: number) => string) => MAP.replace(/0x\w+/g, (hex) => spell(Number(hex)));

describe("a mapfile", () => {
  it.each<[string, string | Buffer]>([
    ["as ddrescue writes it", MAP],
    ["with CRLF", MAP.replaceAll("\n", "\r\n")],
    ["with CR", MAP.replaceAll("\n", "\r")],
    ["with a byte-order mark", `\ufeff${MAP}`],
    ["in UTF-16", Buffer.from(`\ufeff${MAP}`, "utf16le")],
    ["in big-endian UTF-16", Buffer.from(`\ufeff${MAP}`, "utf16le").swap16()],
    ["in UTF-16 without a mark", Buffer.from(MAP, "utf16le")],
    ["with a comment in a code page", Buffer.from(`# für Jörg\n${MAP}`, "latin1")],
    ["with tabs", MAP.replace(/ +/g, "\t")],
    ["with blank lines, indents and notes", MAP.replaceAll("\n", " # note\n\n  ")],
    ["without a final newline", MAP.trimEnd()],
    ["in decimal", respelled(String)],
    ["in octal", respelled((value) => `0${value.toString(8)}`)],
    ["with an old status line", MAP.replace(/\+ +1/, "?")],
    ["without a status line", MAP.replace(/^.*\+ +1\n/m, "")],
    ["with a gap", MAP.replace(/^.*-\n/m, "")],
    ["of a source of unknown size", `${MAP}0x4000 0x7FFFFFFFFFFFBFFF ?\n`],
  ])("is read %s", (_, content) => {
    expect(readMapfile(saved(content)).finished).toEqual(FINISHED);
  });

  it("may be long, and reach far", () => {
    const starts = Array.from({ length: 30_000 }, (_, n) => 2 ** 44 + n * 1024);
    const text = starts.map((start) => `${start} 512 +\r\n${start + 512} 512 -\r\n`).join("");
    expect(readMapfile(saved(text)).finished).toEqual(starts.map((start) => ({ start, end: start + 512 })));
    expect(() => readMapfile(saved(`${text}oops`))).toThrow("line 60001:");
  });

  it.each([
    ["0x4000 0x20G +", '"0x20G" is not a size'],
    ["0x4000 -512 +", '"-512" is not a size'],
    ["089000 512 +", '"089000" is not a position'],
    ["16,384 512 +", '"16,384" is not a position'],
    ["0x4000 512 ok", '"ok" is not a status'],
    ["0x4000 0x2", '"0x4000 0x2" is not a block'],
    ["0x3000 512 -", 'position "0x3000" is before 0x4000'],
    ["0x4000 512 \x1b[2J", '"?[2J" is not a status'],
  ])("is refused at the line %j", (line, message) => {
    const path = saved(MAP + line);
    expect(() => readMapfile(path)).toThrow(Ext4carveError);
    expect(() => readMapfile(path)).toThrow(`mapfile ${path}, line 11: ${message}`);
  });
});

it("refuses what is no mapfile, in one short line", () => {
  const huge = saved("");
  truncateSync(huge, 2 ** 36);
  const others = [noise(1, 200_000), "Dear diary\n", "", "# a comment\n", "x".repeat(1 << 20)].map(saved);
  for (const path of [huge, ...others, scratch(), join(scratch(), "absent")]) {
    expect(() => readMapfile(path)).toThrow(path);
    expect(() => readMapfile(path)).toThrow(/^.{1,250}give the mapfile that ddrescue wrote.*$/);
  }
});
