import { basename } from "node:path";
import { hasText } from "../../format/bytes.js";
import { Ext4carveError } from "../../util/errors.js";
import { RangeSet, totalLength } from "../../util/ranges.js";
import { type ByteSource, peek } from "../source.js";
import type { Container, NamedSource, Surroundings } from "./container.js";
import { ChunkLayout } from "./ewf-layout.js";
import { EWF_SIGNATURE } from "./ewf-segment.js";
import { readSegments } from "./ewf-set.js";
import { EwfSource } from "./ewf-source.js";

const LOGICAL =
  "holds chosen files and not a disk. Extract them with ewfexport -f files, or ask for an image of the whole disk";
const REFUSED = [
  [
    "EVF2\r\n\x81\0",
    "is an Ex01 file, which cannot be read directly. Mount it with ewfmount and give the ewf1 file, or convert it with ewfexport",
  ],
  ["ADCRYPT\0", "was encrypted by FTK Imager. Decrypt it there first"],
  ["LVF\t\r\n\xff\0", `is an L01 file, which ${LOGICAL}`],
  ["LEF2\r\n\x81\0", `is an Lx01 file, which ${LOGICAL}`],
] as const;

function refusalOf(file: NamedSource): string | undefined {
  const start = peek(file, 0, 8);
  return REFUSED.find(([signature]) => hasText(start, 0, signature))?.[1];
}

function open(file: NamedSource, surroundings: Surroundings): ByteSource {
  const refusal = refusalOf(file);
  if (refusal) throw new Ext4carveError(`${file.path} ${refusal}`);
  const name = basename(file.path);
  const segments = readSegments(file, surroundings);
  const media = segments.find((segment) => segment?.media?.size)?.media;
  if (!media) {
    throw new Ext4carveError(
      `${file.path} is E01, but no segment describes the disk. Put an intact first segment beside it; --raw scans the file as it is`,
    );
  }
  const layout = new ChunkLayout(segments, media);
  const { gap } = layout;
  if (gap.end > gap.start) {
    const [start, end] = [gap.start * media.chunkSize, Math.min(media.size, gap.end * media.chunkSize)];
    const stranded = layout.hasStranded ? " Segments between two losses have no known place, and were left out." : "";
    surroundings.notice(`Some or all of bytes ${start} to ${end} of the disk in ${name} are lost.${stranded}`);
  }
  const sectors = segments.findLast((segment) => segment?.errors.length)?.errors ?? [];
  const errors = new RangeSet(
    sectors.map(({ start, end }) => ({ start: start * media.sectorSize, end: end * media.sectorSize })),
  );
  if (errors.ranges.length > 0) {
    surroundings.notice(
      `${totalLength(errors.ranges)} bytes could not be read when ${name} was acquired, and count as missing.`,
    );
  }
  return new EwfSource(media, layout, errors, () =>
    surroundings.notice(`Some data in ${name} is damaged: it fails its checksum. Files that lay there are incomplete.`),
  );
}

/** The Expert Witness format, as EnCase, FTK Imager, SMART and libewf write it. */
export const EWF: Container = {
  name: "E01",
  detect: (file) => hasText(peek(file, 0, 8), 0, EWF_SIGNATURE) || refusalOf(file) !== undefined,
  open,
};
