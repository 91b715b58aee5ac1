import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import type { Statements } from "../../../src/format/stated/statements.js";
import { noise } from "../../support/builders/noise.js";
import {
  be,
  box,
  digest,
  exif,
  gitBlob,
  gitIndex,
  gitObject,
  join,
  jpeg,
  le,
  png,
  seconds,
  statementsOf,
  zip,
} from "../../support/builders/stated.js";

const TIME = seconds("2024-03-01T14:30:00");
const TIFF = exif("2024:03:01 14:30:00");
const PHOTO = { time: TIME, camera: "Acme One" };
const SONG = { title: "Café", track: 3 };
const COMMENTS = join(le(1), "v", le(2), le(11), Buffer.from("title=Café"), le(16), "TRACKNUMBER=3/12");
const URI = "file:///home/a/my%20cat.jpg";
const FTYP = box("ftyp", "isom");
const MD5 = digest("md5", "a");

const oggPage = (body: Buffer) => join("OggS", Buffer.alloc(22), [1, body.length], body);
const tag = (name: string, value: Buffer) => box(name, box("data", be(1, 8), value));
const heifMeta = (at: number) =>
  box(
    "meta",
    be(0),
    box("iinf", be(0), be(1, 2), box("infe", [2, 0, 0, 0], be(9, 2), be(0, 2), "Exif\0")),
    box(
      "iloc",
      [1, 0, 0, 0, 0x44, 0],
      be(2, 2),
      ...[8, 9].map((id) => join(be(id, 2), be(0), be(1, 2), be(id === 9 ? at : 0), be(1))),
    ),
  );

const SPECIMENS: Record<string, [Buffer, Statements]> = {
  "a JPEG": [jpeg(TIFF), PHOTO],
  "a JPEG with a zone": [
    jpeg(exif("2024:03:01 14:30:00", "-03:30", be)),
    { ...PHOTO, time: TIME + 12600, localTime: TIME },
  ],
  "a raw photo": [TIFF, PHOTO],
  "a RAF": [join("FUJIFILMCCD-RAW ".padEnd(84), be(88), jpeg(TIFF)), PHOTO],
  "a WebP": [join("RIFF", le(0), "WEBPVP8X", le(1), "..EXIF", le(TIFF.length), TIFF), PHOTO],
  "a HEIC": [join(FTYP, heifMeta(FTYP.length + heifMeta(0).length + 8), box("mdat", be(6), "Exif\0\0", TIFF)), PHOTO],
  "a PNG with Exif": [png(["eXIf", TIFF]), PHOTO],
  "a PNG with a time": [png(["IDAT", "x"], ["tIME", join(be(2024, 2), [3, 1, 14, 30, 0])]), { time: TIME }],
  "a thumbnail": [
    png(["tEXt", `Thumb::URI\0${URI}`], ["tEXt", "Thumb::Size\x00123"], ["tEXt", `Thumb::MTime\0${TIME}`]),
    {
      name: `${digest("md5", URI)}.png`,
      records: [{ source: "thumbnail", path: "/home/a/my cat.jpg", size: 123, mtime: TIME }],
    },
  ],
  "an MP4": [
    join(
      FTYP,
      box("mdat", "x"),
      box(
        "moov",
        box("mvhd", be(0), be(TIME + 2082844800), be(0), be(1000), be(2500)),
        box("udta", box("meta", be(0), box("ilst", tag("\xa9nam", Buffer.from("Café")), tag("trkn", be(3))))),
      ),
    ),
    { ...SONG, time: TIME, duration: 2.5 },
  ],
  "an MP4 of 1904": [join(FTYP, box("moov", box("mvhd", Buffer.alloc(20)))), {}],
  "ID3v2.2": [join("ID3\x02\0\0", be(99), "TT2", be(5, 3), "\0Caf\xe9", "TRK", be(2, 3), "\x003"), SONG],
  "ID3v2.3": [
    join(
      "ID3\x03\0\0",
      be(99),
      "TIT2",
      be(11),
      "\0\0\x01\xff\xfe",
      Buffer.from("Café", "utf16le"),
      "TRCK",
      be(2),
      "\0\0\x003",
    ),
    SONG,
  ],
  ID3v1: [join("\xff\xfb\x90\0TAG", "Caf\xe9".padEnd(123, "\0"), [3, 0]), SONG],
  "a FLAC": [join("fLaC\0", be(1, 3), "x\x84", be(COMMENTS.length, 3), COMMENTS), SONG],
  "an Opus": [join(oggPage(join("OpusHead")), oggPage(join("OpusTags", COMMENTS))), SONG],
  "a PDF": [
    join(
      "%PDF-1.4\n12 0 obj<</Title(Bookmark)>>endobj\n2 0 obj<</Title(Caf\\351 (a\\)b))/ModDate(D:20240301143000+01'00')>>endobj\ntrailer<</Info 2 0 R>>",
    ),
    { title: "Café (a)b)", time: TIME - 3600, localTime: TIME },
  ],
  "a PDF with XMP": [
    join(
      '%PDF-1.7\n<x:xmpmeta><xmp:CreateDate>2024-03-01T14:30:00Z</xmp:CreateDate><dc:title><rdf:Alt><rdf:li a="b">Plan</rdf:li>',
    ),
    { title: "Plan", time: TIME },
  ],
  "an encrypted PDF": [join("%PDF-1.4\n2 0 obj<</Title(x)>>endobj<</Info 2 0 R/Encrypt 3 0 R>>"), {}],
  "a Word document": [
    zip(
      "docProps/core.xml",
      '<dc:title>R&amp;D</dc:title><dcterms:modified a="b">2024-03-01T14:30:00Z</dcterms:modified>',
    ),
    { title: "R&D", time: TIME },
  ],
  "an OpenDocument": [zip("meta.xml", "<dc:title />x<dc:date>2024-03-01T14:30:00.123</dc:date>"), { time: TIME }],
  "a web page": [join("\n<!DOCTYPE html><TITLE>\n Caf&#xe9;\n menu</TITLE>"), { title: "Café menu" }],
  "a gzip file": [
    join("\x1f\x8b\x08\x08", le(TIME), "\0\x03a.txt\0", gzipSync("ab".repeat(5000)).subarray(10)),
    { name: "a.txt.gz", time: TIME, unpacked: new Uint8Array(join("ab".repeat(1536))) },
  ],
  "a git object": [gitObject("hello world\n"), { gitObject: "3b18e512dba79e4c8300dd08aeb37f8e728b8dad" }],
  "a git object of the wrong length": [deflateSync("blob 3\0ab"), {}],
  "git's index": [
    gitIndex({ "a/b": "hello world\n" }),
    {
      name: "index",
      records: [
        {
          source: "git-index",
          path: "a/b",
          size: 12,
          mtime: 1_700_000_000,
          inode: 7777,
          gitBlob: "3b18e512dba79e4c8300dd08aeb37f8e728b8dad",
        },
      ],
    },
  ],
  md5sums: [join(`${MD5}  usr/a b\nnonsense\n`), { records: [{ source: "md5sums", path: "usr/a b", md5: MD5 }] }],
  "a trash record": [
    join("[Trash Info]\nPath=/a/b%20c.txt\nDeletionDate=2024-03-01T14:30:00\n"),
    { name: "b c.txt.trashinfo", time: TIME, records: [{ source: "trash", path: "/a/b c.txt" }] },
  ],
  "plain text": [join("x^2 is <title>not</title> zlib\n"), {}],
};

it.each(Object.entries(SPECIMENS))("reads what %s states", async (_, [file, stated]) => {
  expect(await statementsOf(file)).toStrictEqual(stated);
});

it.each([
  "0000:00:00 00:00:00",
  "1970:01:01 00:00:05",
  "2000:01:01 00:00:00",
  "2023:02:29 10:00:00",
  "2150:01:01 10:00:00",
])("ignores the time %s", async (time) => {
  expect(await statementsOf(jpeg(exif(time)))).toStrictEqual({ camera: "Acme One" });
});

it("knows a git object that has lost its last zero", async () => {
  const texts = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte).padEnd(9000, "a"));
  const text = texts.find((each) => gitObject(each).at(-1) === 0)!;
  expect(await statementsOf(gitObject(text).subarray(0, -1))).toEqual({ gitObject: digest("sha1", gitBlob(text)) });
});

it("knows a large git object", async () => {
  const text = noise(1, 100_000).toString("latin1");
  expect(await statementsOf(gitObject(text))).toEqual({ gitObject: digest("sha1", gitBlob(text)) });
});

it("unpacks only the start of a gzip bomb", async () => {
  expect((await statementsOf(gzipSync(Buffer.alloc(4_000_000)))).unpacked).toEqual(new Uint8Array(3072));
});

it("states nothing out of bounds, whatever the damage", async () => {
  const byte = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255));
  const changes = fc.array(fc.tuple(fc.nat(), byte, fc.integer({ min: 1, max: 4 })), { maxLength: 6 });
  const files = fc.constantFrom(...Object.values(SPECIMENS).map(([file]) => file));
  const property = fc.asyncProperty(
    files,
    changes,
    fc.nat(400),
    fc.constantFrom("bin", "mp3", "mov"),
    async (file, changes, cut, extension) => {
      const damaged = Buffer.from(file);
      for (const [at, value, width] of changes)
        damaged
          .subarray(at % file.length)
          .subarray(0, width)
          .fill(value);
      const { time = TIME, title = "" } = await statementsOf(damaged.subarray(0, cut), extension);
      expect(Number.isInteger(time) && time > seconds("1980-01-01T00:00") && time < seconds("2081-01-01T00:00")).toBe(
        true,
      );
      expect(title).toMatch(/^\P{Cc}{0,255}$/u);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 5000 });
});
