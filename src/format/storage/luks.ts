// The headers of LUKS 1 and 2.
import { createHash, getHashes } from "node:crypto";
import { attempt } from "../../util/attempt.js";
import { asBuffer, hasText, latin1, u16be, u32be, u64be } from "../bytes.js";
import type { Device } from "../foreign/foreign.js";

const [MAGIC, SECOND_MAGIC] = ["LUKS\xba\xbe", "SKUL\xba\xbe"];
const SECTOR = 512;
const BINARY_SIZE = 4096;
/** The sizes that a LUKS2 header can have. The second lies just behind the first. */
const HEADER_SIZES = Array.from({ length: 9 }, (_, step) => 16384 * 2 ** step);
const ACTIVE_SLOT = 0x00ac71f3;
const MAX_SLOTS = 32;

/** How a key is made from a secret. `memory` is in kibibytes. */
export type KeyDerivation =
  | { type: "pbkdf2"; salt: Buffer; iterations: number; hash: string }
  | { type: "argon2i" | "argon2id"; salt: Buffer; iterations: number; memory: number; lanes: number };

/** The volume's key, stretched over many stripes and encrypted under a passphrase. No number in it has been bounded. */
export interface KeySlot {
  derivation: KeyDerivation;
  /** As dm-crypt spells it: aes-xts-plain64. */
  cipher: string;
  slotKeySize: number;
  volumeKeySize: number;
  offset: number;
  stripes: number;
  stripeHash: string;
}

export interface LuksHeader {
  version: 1 | 2;
  uuid: string;
  /** False if the first header is gone, and this is the second. */
  isPrimary: boolean;
  cipher: string;
  sectorSize: number;
  dataOffset: number;
  /** Infinity if it takes the rest of the device. */
  dataSize: number;
  /** The number of its first 512 bytes, for their initialisation vector. */
  firstSector: number;
  slots: KeySlot[];
  /** What the right key gives. */
  digest: { derivation: KeyDerivation; value: Buffer };
}

/** A header that cannot be used. `problem` completes a sentence about the volume. */
export interface UnusableHeader {
  problem: string;
}

const DAMAGED: UnusableHeader = { problem: "its header is damaged" };

/** Null if there is no sign of LUKS. */
export function parseLuksHeader(device: Device): LuksHeader | UnusableHeader | null {
  const head = device.bytes(0, 2 * SECTOR);
  const hasMagic = hasText(head, 0, MAGIC);
  if (hasMagic && u16be(head, 6) === 1) return version1(asBuffer(head));
  const first = version2(device, 0);
  const sizes = first ? [first.size] : HEADER_SIZES;
  const second = sizes.map((size) => version2(device, size)).find((copy) => copy !== null);
  const newest = first && !(second && second.sequence > first.sequence) ? first : second;
  if (!newest) return hasMagic ? DAMAGED : null;
  return attempt(() => fromJson(JSON.parse(newest.json) as Metadata, newest.uuid, hasMagic)) ?? DAMAGED;
}

function textAt(bytes: Uint8Array, start: number, length = bytes.length): string {
  return latin1(bytes, start, start + length).split("\0", 1)[0]!;
}

function version1(bytes: Buffer): LuksHeader {
  const [cipher, hash, keySize] = [
    `${textAt(bytes, 8, 32)}-${textAt(bytes, 40, 32)}`,
    textAt(bytes, 72, 32),
    u32be(bytes, 108),
  ];
  const pbkdf2 = (salt: number, iterations: number): KeyDerivation => ({
    type: "pbkdf2",
    salt: bytes.subarray(salt, salt + 32),
    iterations: u32be(bytes, iterations),
    hash,
  });
  const slots = Array.from({ length: 8 }, (_, index) => 208 + 48 * index)
    .filter((at) => u32be(bytes, at) === ACTIVE_SLOT)
    .map((at) => ({
      derivation: pbkdf2(at + 8, at + 4),
      cipher,
      slotKeySize: keySize,
      volumeKeySize: keySize,
      offset: u32be(bytes, at + 40) * SECTOR,
      stripes: u32be(bytes, at + 44),
      stripeHash: hash,
    }));
  return {
    version: 1,
    uuid: textAt(bytes, 168, 40),
    isPrimary: true,
    cipher,
    sectorSize: SECTOR,
    dataOffset: u32be(bytes, 104) * SECTOR,
    dataSize: Infinity,
    firstSector: 0,
    slots,
    digest: { derivation: pbkdf2(132, 164), value: bytes.subarray(112, 132) },
  };
}

/** One of the two copies, if its checksum holds. */
function version2(
  device: Device,
  position: number,
): { size: number; sequence: number; uuid: string; json: string } | null {
  const head = device.bytes(position, SECTOR);
  const [size, hash] = [u64be(head, 8), textAt(head, 72, 32)];
  if (!hasText(head, 0, position === 0 ? MAGIC : SECOND_MAGIC) || u16be(head, 6) !== 2) return null;
  if (!HEADER_SIZES.includes(size) || u64be(head, 256) !== position || !getHashes().includes(hash)) return null;
  const whole = Buffer.from(device.bytes(position, size)).fill(0, 448, SECTOR);
  const checksum = createHash(hash).update(whole).digest();
  if (!checksum.equals(head.subarray(448, 448 + checksum.length))) return null;
  return { size, sequence: u64be(head, 16), uuid: textAt(head, 168, 40), json: textAt(whole, BINARY_SIZE) };
}

type Fields = Record<string, unknown>;

/** The shape that the JSON should have. Reading one of another shape throws. */
interface Metadata {
  keyslots: Record<string, Fields & { kdf: Fields; af: Fields; area: Fields }>;
  segments: Record<string, Fields>;
  digests: Record<string, Fields & { keyslots: string[]; segments: string[] }>;
  config: { requirements?: { mandatory?: string[] } };
}

function derivationOf({ type, salt, hash, iterations, time, memory, cpus }: Fields): KeyDerivation {
  const bytes = Buffer.from(String(salt), "base64");
  return type === "argon2i" || type === "argon2id"
    ? { type, salt: bytes, iterations: Number(time), memory: Number(memory), lanes: Number(cpus) }
    : { type: "pbkdf2", salt: bytes, iterations: Number(iterations), hash: String(hash) };
}

function fromJson(
  { keyslots, segments, digests, config }: Metadata,
  uuid: string,
  isPrimary: boolean,
): LuksHeader | UnusableHeader {
  if (config.requirements?.mandatory?.length || Object.keys(segments).length !== 1)
    return { problem: "it was being encrypted again, or needs the drive's own encryption" };
  const [id, segment] = Object.entries(segments)[0]!;
  if (segment.type !== "crypt" || segment.integrity) return { problem: "its sectors carry integrity tags" };
  const digest = Object.values(digests).find((one) => one.segments.includes(id))!;
  const slots = digest.keyslots.slice(0, MAX_SLOTS).map((slot): KeySlot => {
    const { kdf, af, area, key_size: keySize } = keyslots[slot]!;
    return {
      derivation: derivationOf(kdf),
      cipher: String(area.encryption),
      slotKeySize: Number(area.key_size),
      volumeKeySize: Number(keySize),
      offset: Number(area.offset),
      stripes: Number(af.stripes),
      stripeHash: String(af.hash),
    };
  });
  const [sectorSize, dataOffset, firstSector] = [
    Number(segment.sector_size),
    Number(segment.offset),
    Number(segment.iv_tweak),
  ];
  const dataSize = segment.size === "dynamic" ? Infinity : Number(segment.size);
  const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;
  if (![512, 1024, 2048, 4096].includes(sectorSize) || ![dataOffset, firstSector].every(isCount) || !(dataSize > 0))
    return DAMAGED;
  return {
    version: 2,
    uuid,
    isPrimary,
    cipher: String(segment.encryption),
    sectorSize,
    dataOffset,
    dataSize,
    firstSector,
    slots,
    digest: { derivation: derivationOf(digest), value: Buffer.from(String(digest.digest), "base64") },
  };
}
