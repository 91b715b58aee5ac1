// The least that passes for each container, so that a run with no outside tools reaches their readers.
import { deflateRawSync, deflateSync } from "node:zlib";

export const BLOCK = Buffer.alloc(4096, "some content ");
const SIZE = 3 * BLOCK.length;

/** `size` bytes, with 32-bit words, text or bytes at the given offsets. */
export function laidOut(size, fields, order = "LE") {
  const bytes = Buffer.alloc(size);
  for (const [at, value] of Object.entries(fields)) {
    if (typeof value === "number") bytes[`writeUInt32${order}`](value, Number(at));
    else Buffer.from(value, "latin1").copy(bytes, Number(at));
  }
  return bytes;
}

export const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
export const adler = (bytes) => deflateSync(bytes).subarray(-4).reverse();

/** Its first cluster is stored, its second absent and its third compressed. */
export function qcow2(changes = {}, size = 24576) {
  const header = { 0: "QFI\xfb", 4: 3, 20: 12, 28: SIZE, 36: 1, 44: 4096, 100: 104 };
  const tables = { 4100: 8192, 8196: 12288, 8208: 0x7c000000, 8212: 16384 };
  return laidOut(size, { ...header, ...tables, 12288: BLOCK, 16384: deflateRawSync(BLOCK), ...changes }, "BE");
}

export function vdi() {
  const header = { 64: 0xbeda107f, 68: 0x10001, 76: 1, 340: 512, 344: 1024, 368: SIZE, 376: 4096, 384: 3 };
  return laidOut(9216, { ...header, 516: 0xffffffff, 520: 1, 1024: BLOCK, 5120: BLOCK });
}

export function android() {
  const header = words(0xed26ff3a, 1, 0xc001c, 4096, 3, 4, 0);
  return Buffer.concat([header, words(0xcac2, 1, 16, 7, 0xcac3, 1, 12, 0xcac4, 0, 16, 0, 0xcac1, 1, 4108), BLOCK]);
}

/** As VMware writes it, with the directory at the end. qemu-img puts it first. */
export function vmdkStream(packed = deflateSync(BLOCK), descriptor = "parentCID=ffffffff\n") {
  const header = { 0: "KDMV", 4: 3, 8: 0x30001, 12: 24, 20: 8, 28: 1, 36: 1, 44: 512, 64: 2 };
  const grain = (sector) => laidOut(9 * 512, { 0: sector, 8: packed.length, 12: packed });
  return Buffer.concat([
    laidOut(1024, { ...header, 56: 0xffffffff, 60: 0xffffffff, 512: descriptor }),
    grain(0),
    grain(16),
    laidOut(5 * 512, { 0: 4, 12: 1, 512: 2, 520: 11 }),
    laidOut(1024, { 0: 1, 12: 2, 512: 21 }),
    laidOut(512, { 0: 1, 12: 3 }),
    laidOut(1024, { ...header, 56: 26 }),
  ]);
}

export function sealVhd(bytes, at) {
  bytes.writeUInt32BE(0xffffffff - bytes.fill(0, at, at + 4).reduce((sum, byte) => sum + byte, 0), at);
  return bytes;
}

/** With a parent's name, a differencing disk. */
export function vhd(parent) {
  const footer = sealVhd(laidOut(512, { 0: "conectix", 20: 512, 52: SIZE, 60: parent ? 4 : 3 }, "BE"), 64);
  const name = Buffer.from(parent ?? "", "utf16le").swap16();
  const header = sealVhd(laidOut(1024, { 0: "cxsparse", 20: 1536, 28: 3, 32: 4096, 64: name }, "BE"), 36);
  const table = laidOut(1024, { 0: 4, 4: 0xffffffff, 8: 4, 512: "\xf0" }, "BE");
  return Buffer.concat([footer, header, table, BLOCK, footer]);
}

export function ewf(chunk = deflateSync(BLOCK)) {
  const sealed = (length, values, type = "") => {
    const bytes = laidOut(length, { 0: words(...values) });
    bytes.write(type);
    return Buffer.concat([bytes, adler(bytes)]);
  };
  let file = Buffer.from("EVF\t\r\n\xff\0\x01\x01\0\0\0", "latin1");
  const section = (type, ...parts) => {
    const [start, body] = [file.length + 76, Buffer.concat(parts)];
    file = Buffer.concat([file, sealed(72, [0, 0, 0, 0, start + body.length, 0, 76 + body.length], type), body]);
    return start;
  };
  section("volume", sealed(1048, [1, 3, 8, 512, 24, 0]));
  const base = section("sectors", BLOCK, adler(BLOCK), chunk, chunk);
  for (const type of ["table", "table2"])
    section(type, sealed(20, [3, 0, base, 0]), sealed(12, [0, 2 ** 31 + 4100, 2 ** 31 + 4100 + chunk.length]));
  section("error2", sealed(516, [1]), sealed(8, [1, 2]));
  section("done");
  return file;
}
