// Valid files of about a given size. The corpus's own are too small and too regular to try a carver on.
import { mkdtempSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deflateSync, gzipSync } from "node:zlib";
import { pngChunk } from "../../corpus/lib/content.js";
import { run } from "../../corpus/lib/disk.js";

const WORDS = "the of and a to in is was for on with river garden letter morning window paper stone".split(" ");

function txt(random, size) {
  const words = Array.from(random.bytes(Math.ceil(size / 4.6)), (byte) => WORDS[byte % WORDS.length]);
  return Buffer.from(words.map((word, index) => word + (index % 12 === 11 ? ".\n" : " ")).join("") + "end.\n");
}

function png(random, size) {
  const side = Math.ceil(Math.sqrt(size / 3));
  const stride = 1 + 3 * side;
  const rows = random.bytes(side * stride);
  for (let row = 0; row < side; row++) rows[row * stride] = 0;
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    pngChunk("IHDR", Buffer.of(0, 0, side >> 8, side, 0, 0, side >> 8, side, 8, 2, 0, 0, 0)),
    pngChunk("IDAT", deflateSync(rows)),
    pngChunk("IEND", Buffer.alloc(0)),
  ]);
}

/** Baseline, grey noise. The Huffman tables make each coefficient one byte, so no bits need packing. */
function jpg(random, size) {
  const perBlock = 32;
  const blocks = Math.ceil(Math.sqrt(size / perBlock));
  const side = 8 * blocks;
  const segment = (marker, ...body) => Buffer.of(0xff, marker, 0, body.length + 2, ...body);
  const codeLengths = (...lengths) => Array.from({ length: 16 }, (_, index) => Number(lengths.includes(index + 1)));
  // 00 and six bits is a coefficient, 0x40 ends a block, and 0x00 at its start leaves the brightness alone.
  const scan = random.bytes(blocks * blocks * perBlock).map((byte) => byte & 0x3f);
  for (let at = 0; at < scan.length; at += perBlock) [scan[at], scan[at + perBlock - 1]] = [0x00, 0x40];
  return Buffer.concat([
    Buffer.of(0xff, 0xd8),
    segment(0xe0, ...Buffer.from("JFIF\0"), 1, 1, 0, 0, 1, 0, 1, 0, 0),
    segment(0xdb, 0, ...Array(64).fill(1)),
    segment(0xc0, 8, side >> 8, side, side >> 8, side, 1, 1, 0x11, 0),
    segment(0xc4, 0x00, ...codeLengths(8), 0),
    segment(0xc4, 0x10, ...codeLengths(2, 8), 6, 0),
    segment(0xda, 1, 1, 0, 0, 63, 0),
    scan,
    Buffer.of(0xff, 0xd9),
  ]);
}

/** One page that shows one picture, as a scanner makes. */
function pdf(random, size) {
  const side = Math.ceil(Math.sqrt(size));
  const stream = (keys, data) => `<< ${keys} /Length ${data.length} >>\nstream\n${data}\nendstream`;
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
    "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 600] /Contents 4 0 R /Resources << /XObject << /I 5 0 R >> >> >>",
    stream("", "600 0 0 600 0 0 cm /I Do"),
    stream(
      `/Subtype /Image /Width ${side} /Height ${side} /ColorSpace /DeviceGray /BitsPerComponent 8 /Filter /FlateDecode`,
      deflateSync(random.bytes(side * side)).toString("latin1"),
    ),
  ];
  let body = "%PDF-1.4\n%\xe2\xe3\xcf\xd3\n";
  let table = "xref\n0 6\n0000000000 65535 f \n";
  for (const [index, object] of objects.entries()) {
    table += `${String(body.length).padStart(10, "0")} 00000 n \n`;
    body += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  return Buffer.from(`${body}${table}trailer\n<< /Size 6 /Root 1 0 R >>\nstartxref\n${body.length}\n%%EOF\n`, "latin1");
}

function zip(random, size) {
  const members = { "notes.txt": txt(random, size / 4), "data.bin": random.bytes(Math.ceil(size * 0.9)) };
  const folder = mkdtempSync(join(tmpdir(), "members-"));
  try {
    for (const [name, content] of Object.entries(members)) {
      writeFileSync(join(folder, name), content);
      // The archive records the time, and must be the same in each run.
      utimesSync(join(folder, name), 1.6e9, 1.6e9);
    }
    run("zip", ["-qX", "packed.zip", ...Object.keys(members)], { cwd: folder });
    return readFileSync(join(folder, "packed.zip"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const gz = (random, size) => gzipSync(random.bytes(size).toString("base64"));
const dat = (random, size) => random.bytes(size);

export const FORMATS = { jpg, png, pdf, zip, gz, txt, dat };
