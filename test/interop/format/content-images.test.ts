import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { IMAGE_AND_DOCUMENT_FORMATS } from "../../../src/format/content/images.js";
import { noise } from "../../support/builders/noise.js";
import { walkerOf } from "../../support/walk.js";

const folder = mkdtempSync(join(tmpdir(), "ext4carve-images-"));

function run(command: string): Buffer {
  return execFileSync("bash", ["-eo", "pipefail", "-c", command], { cwd: folder, maxBuffer: 2 ** 26, stdio: "pipe" });
}

const walk = walkerOf(IMAGE_AND_DOCUMENT_FORMATS);

function database(name: string, pragma: string): string {
  const rows = "create table t(a); insert into t select randomblob(value * 90) from generate_series(1, 80)";
  return `sqlite3 ${name} 'pragma synchronous=0; pragma ${pragma}; ${rows}; delete from t where rowid % 3 = 0'; cat ${name}`;
}

const IMAGE = "convert -size 200x200 -depth 8 rgb:random";

const FILES: [name: string, command: string][] = [
  ["jpeg", `${IMAGE}[0] jpg:-`],
  ["progressive jpeg", `${IMAGE}[0] -interlace JPEG jpg:-`],
  ["flat jpeg", "convert -size 1500x1500 xc:gray50 jpg:-"],
  ["animated gif", "convert -size 100x100 -depth 8 -delay 5 'gray:random[0-2]' -set comment note gif:-"],
  ["tiff of two pages", `${IMAGE} -compress LZW tiff:-`],
  ["tiled big-endian tiff", `${IMAGE}[0] -define tiff:endian=msb -define tiff:tile-geometry=64x64 tiff:-`],
  ["bigtiff", `${IMAGE} tiff64:a.tif; cat a.tif`],
  ["pdf", "cat plain.pdf"],
  ["linearised pdf", "qpdf --linearize plain.pdf -"],
  ["pdf with object streams", "qpdf --object-streams=generate --linearize plain.pdf -"],
  ["encrypted pdf", "qpdf --encrypt a b 256 -- plain.pdf -"],
  ["pdf in a pdf", "qpdf --compress-streams=n --add-attachment plain.pdf -- plain.pdf -"],
  ["pdf in a pdf with indirect lengths", "qpdf --qdf --add-attachment plain.pdf -- plain.pdf -"],
  ["sqlite", database("a.db", "page_size=4096")],
  ["sqlite with pointer maps", database("b.db", "page_size=512; pragma auto_vacuum=2")],
  ["sqlite with large pages", database("c.db", "page_size=65536")],
  ["program", "cat /usr/bin/env"],
  [
    "compiled python",
    `python3 -c 'import json.decoder as m, py_compile as c; c.compile(m.__file__, "a.pyc")'; cat a.pyc`,
  ],
  ["debugging symbols", "objcopy --only-keep-debug /usr/bin/env debug; cat debug"],
  ...["elf32-little", "elf32-big", "elf64-big"].map((target): [string, string] => [
    target,
    `objcopy -I binary -O ${target} random object; cat object`,
  ]),
];

beforeAll(() => {
  writeFileSync(join(folder, "random"), noise(1, 240000));
  run(
    `gs -q -sDEVICE=pdfwrite -o plain.pdf -c '/Courier 20 selectfont 9 { 99 99 moveto (Text) show showpage } repeat'`,
  );
});

afterAll(() => rmSync(folder, { recursive: true }));

test.each(FILES)("%s", async (_, command) => {
  const file = run(command);
  const padding = Buffer.alloc(4096 - (file.length % 4096));
  for (const tail of [Buffer.alloc(0), Buffer.alloc(30000), noise(2, 30000), file, Buffer.concat([padding, file])]) {
    expect(await walk(Buffer.concat([file, tail]))).toEqual({ length: file.length, complete: true, checksums: "none" });
  }
  const part = file.subarray(0, Math.floor(file.length * 0.4));
  for (const tail of [Buffer.alloc(0), Buffer.alloc(500000), noise(3, 500000)]) {
    expect((await walk(Buffer.concat([part, tail])))?.complete).not.toBe(true);
  }
});
