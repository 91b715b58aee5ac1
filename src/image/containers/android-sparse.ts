import { basename } from "node:path";
import { u16, u32 } from "../../format/bytes.js";
import { firstIndex } from "../../util/collections.js";
import { bytesOf, type ByteSource, peek } from "../source.js";
import type { Container, NamedSource, Surroundings } from "./container.js";
import { BoundedCache } from "./mapped-source.js";
import { TableReader } from "./table-reader.js";
import { badHeader, lost, virtualDisk } from "./virtual-disk.js";

const MAGIC = 0xed26ff3a;
const TYPE = { raw: 0xcac1, fill: 0xcac2, skip: 0xcac3, checksum: 0xcac4 };
const FILE_HEADER = 28;
const CHUNK_HEADER = 12;
const MAX_LANDMARKS = 65536;
const PATTERN_SIZE = 16384;
/** As simg2simg and firmware packages name the parts of an image. Nothing in a part says that it is one. */
const PART_NAME = /(\.|chunk)\d+$/i;

interface Chunk {
  /** On the disk. */
  start: number;
  end: number;
  /** In the file: the chunk's data, and the next chunk's header. */
  body: number;
  next: number;
  /** The word that is repeated, or null if the bytes are stored. */
  fill: number | null;
  isSkipped?: true;
}

function open(file: NamedSource, surroundings: Surroundings): ByteSource {
  const header = bytesOf(file, 0, FILE_HEADER);
  const [first, headerSize, blockSize] = [u16(header, 8), u16(header, 10), u32(header, 12)];
  if (u16(header, 4) !== 1) throw badHeader(file, `Android sparse version ${u16(header, 4)}`);
  if (first < FILE_HEADER || headerSize < CHUNK_HEADER || blockSize % 4 !== 0)
    throw badHeader(file, "impossible Android sparse sizes");
  const size = u32(header, 16) * blockSize;
  const words = new TableReader(file);

  /** Null if the header is lost or contradicts itself. Nothing after it can be placed then. */
  function chunkAt(at: number, start: number): Chunk | null {
    const [word, blocks, total] = [words.u32(at), words.u32(at + 4), words.u32(at + 8)];
    if (word === null || blocks === null || total === null) return null;
    const type = word & 0xffff;
    const [length, bodySize] = [blocks * blockSize, total - headerSize];
    const chunk = { start, end: start + length, body: at + headerSize, next: at + total, fill: null };
    if (type === TYPE.raw && bodySize === length) return chunk;
    if (type === TYPE.skip && bodySize === 0) return { ...chunk, fill: 0, isSkipped: true };
    if (type === TYPE.checksum && bodySize === 4 && length === 0) return chunk;
    const fill = type === TYPE.fill && bodySize === 4 ? words.u32(chunk.body) : null;
    return fill === null ? null : { ...chunk, fill };
  }

  function* chunksFrom(from: Chunk | null, count: number): Generator<Chunk> {
    for (let chunk = from; chunk && count-- > 0; chunk = chunkAt(chunk.next, chunk.end)) yield chunk;
  }

  // The format has no index. To bound memory, only some chunks are remembered, and those between are walked again.
  const count = Math.min(u32(header, 20), Math.ceil(file.size / headerSize));
  const stride = Math.max(64, Math.ceil(count / MAX_LANDMARKS));
  const landmarks: Chunk[] = [];
  let [seen, reached, confirmed] = [0, 0, Infinity];
  for (const chunk of chunksFrom(chunkAt(first, 0), count)) {
    if (seen++ % stride === 0) landmarks.push(chunk);
    reached = chunk.end;
    if (chunk.fill !== null) confirmed = Math.min(confirmed, chunk.start);
  }
  // Only a stored chunk confirms its own length. If the sum is wrong, any other may have shifted all that follows it.
  if (reached > size || (reached < size && seen === u32(header, 20))) reached = Math.min(reached, confirmed);
  const isPart = PART_NAME.test(file.path);

  const runs = new BoundedCache<Chunk[]>(8);
  const patterns = new BoundedCache<Buffer>(8);
  const patternOf = (fill: number): Buffer => {
    const word = Buffer.alloc(4);
    word.writeUInt32LE(fill);
    return Buffer.alloc(PATTERN_SIZE + word.length, word);
  };
  return virtualDisk(file, surroundings, size, (position) => {
    if (position >= reached) return lost(Infinity);
    const landmark = firstIndex(landmarks.length, (index) => landmarks[index]!.start > position) - 1;
    const run = runs.get(landmark, () => [...chunksFrom(landmarks[landmark]!, stride)]);
    const chunk = run[firstIndex(run.length, (index) => run[index]!.end > position)];
    if (!chunk) return lost((landmarks[landmark + 1]?.start ?? reached) - position);
    const { fill } = chunk;
    const length = chunk.end - position;
    if (isPart && chunk.isSkipped && (chunk.start === 0 || chunk.end === size)) {
      surroundings.notice(
        `${basename(file.path)} is named as one part of a split Android image. Join the parts with simg2img PART... disk.raw.`,
      );
      return lost(length);
    }
    if (fill === null) return { kind: "stored", source: file, offset: chunk.body + position - chunk.start, length };
    if (fill === 0) return { kind: "zeros", length };
    return {
      kind: "decoded",
      length: Math.min(length, PATTERN_SIZE),
      offset: position % 4,
      decode: () => patterns.get(fill, patternOf),
    };
  });
}

export const ANDROID_SPARSE: Container = {
  name: "Android sparse",
  detect: (file) => u32(peek(file, 0, 4), 0) === MAGIC,
  open,
};
