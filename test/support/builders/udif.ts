import { deflateSync } from "node:zlib";

const SECTOR = 512;
const CHUNK = 2 ** 20;
const Kind = { raw: 1, zlib: 0x80000005, end: 0xffffffff };

function withFields(size: number, magic: string, words: Record<number, number>): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.write(magic);
  for (const [at, value] of Object.entries(words)) bytes.writeUInt32BE(value, Number(at));
  return bytes;
}

/** A small disk as an Apple disk image. Each 64-bit field is set by its low word. */
export function udif(disk: Uint8Array, kind: "raw" | "zlib"): Buffer {
  const data: Uint8Array[] = [];
  const chunks: Buffer[] = [];
  const sectors = disk.length / SECTOR;
  let stored = 0;
  for (let at = 0; at < disk.length; at += CHUNK) {
    const plain = disk.subarray(at, at + CHUNK);
    const bytes = kind === "raw" ? plain : deflateSync(plain);
    chunks.push(
      withFields(40, "", { 0: Kind[kind], 12: at / SECTOR, 20: plain.length / SECTOR, 28: stored, 36: bytes.length }),
    );
    data.push(bytes);
    stored += bytes.length;
  }
  chunks.push(withFields(40, "", { 0: Kind.end, 12: sectors, 28: stored }));
  const table = Buffer.concat([withFields(204, "mish", { 4: 1, 20: sectors, 200: chunks.length }), ...chunks]);
  const list = Buffer.from(`<plist><key>blkx</key><data>${table.toString("base64")}</data></plist>`);
  const fields = { 4: 4, 8: 512, 0x24: stored, 0xdc: stored, 0xe4: list.length, 0x1f0: sectors };
  return Buffer.concat([...data, list, withFields(512, "koly", fields)]);
}
