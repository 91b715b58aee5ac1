import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { Disk } from "../../../src/index.js";
import { noise } from "../../support/builders/noise.js";
import { saved } from "../../support/builders/volumes.js";

const TEXT = '# Disk DescriptorFile\nversion=1\nencoding="windows-1252"\nRW 8 FLAT "données-flat.vmdk" 0\n';
const crlf = TEXT.replaceAll("\n", "\r\n");

it.each([
  ["UTF-16 with a mark and CRLF", Buffer.from(`\ufeff${crlf}`, "utf16le")],
  ["UTF-16 without a mark", Buffer.from(TEXT, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
  ["UTF-8 with a mark and CRLF", Buffer.from(`\ufeff${crlf}`)],
  ["its own code page, with CR alone", Buffer.from(TEXT.replaceAll("\n", "\r"), "latin1")],
])("reads a VMDK descriptor saved as %s", async (_, descriptor) => {
  const [path, content] = [saved(descriptor), noise(1, 4096)];
  writeFileSync(join(dirname(path), "données-flat.vmdk"), content);
  const disk = new Disk(path, { workers: 1 });
  const read = [disk.containers, disk.notices, disk.image.bytes(0, disk.size)];
  await disk.close();
  expect(read).toEqual([["VMDK"], [], content]);
});
