// File contents that pack well, differ in every block and match their extension.
import { extname } from "node:path";
import { crc32, deflateSync, gzipSync } from "node:zlib";

const FILLER = "This line only takes up room, so that the file spans blocks and the image still packs well. ".repeat(2);

/** Numbered lines that carry the label, each shorter than the smallest block. */
export function text(label, size) {
  let lines = "";
  for (let number = 1; lines.length < size; number++) lines += `${label}, line ${number}. ${FILLER.trimEnd()}\n`;
  return Buffer.from(lines).subarray(0, size);
}

function rows(size, first, row) {
  let lines = first;
  for (let number = 1; lines.length < size; number++) lines += row(number);
  return Buffer.from(lines);
}

export function pngChunk(type, data) {
  const chunk = Buffer.alloc(data.length + 12);
  chunk.writeUInt32BE(data.length);
  chunk.write(type, 4);
  data.copy(chunk, 8);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), data.length + 8);
  return chunk;
}

/** A sky over a horizon, in colours that depend on the label. */
function png(label) {
  const [width, height] = [96, 64];
  const tint = crc32(label);
  const lines = Array.from({ length: height }, (_, y) => {
    const colour = y < 40 ? [tint & 127, 90 + 2 * y, 230] : [(tint >> 8) & 127, 220 - 2 * y, (tint >> 16) & 63];
    return Buffer.concat([Buffer.of(0), Buffer.alloc(3 * width, Buffer.from(colour))]);
  });
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    pngChunk("IHDR", Buffer.of(0, 0, 0, width, 0, 0, 0, height, 8, 2, 0, 0, 0)),
    pngChunk("tEXt", Buffer.from(`Title\0${label}`)),
    pngChunk("IDAT", deflateSync(Buffer.concat(lines))),
    pngChunk("IEND", Buffer.alloc(0)),
  ]);
}

const FORMATS = {
  ".png": png,
  ".gz": (path, size) => gzipSync(text(path, size)),
  ".csv": (path, size) => rows(size, "row,source,note\n", (n) => `${n},${path},"${FILLER}"\n`),
  ".js": (path, size) => rows(size, "", (n) => `// ${path}: ${FILLER}\nexport const step${n} = true;\n`),
};

/** Content in the format that the path's extension names. The size is exact only for plain text. */
export function contentFor(path, size) {
  return (FORMATS[extname(path)] ?? text)(path, size);
}
