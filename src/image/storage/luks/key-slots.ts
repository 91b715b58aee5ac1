// Gets a volume's key out of a key slot, with a passphrase.
import { createHash, createSecretKey, getHashes, type KeyObject, pbkdf2, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import type { Device } from "../../../format/foreign/foreign.js";
import type { KeyDerivation, KeySlot, LuksHeader } from "../../../format/storage/luks.js";
import { Ext4carveError } from "../../../util/errors.js";
import { isKnownCipher, sectorCipher } from "./sector-cipher.js";

const SECTOR = 512;
/** The most that a header can demand. cryptsetup aims at two seconds, with at most 1 GiB and 4,000 stripes. */
const MOST = { iterations: 2 ** 27, kibibytes: 2 ** 21 - 2 ** 12, kibibytePasses: 2 ** 27, lanes: 64, stripes: 4000 };
const DIGEST_SIZES = { least: 16, most: 64 };

function isWithin(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

function isAffordable(derivation: KeyDerivation): boolean {
  if (derivation.type === "pbkdf2")
    return getHashes().includes(derivation.hash) && isWithin(derivation.iterations, 1, MOST.iterations);
  const { iterations, memory, lanes, salt } = derivation;
  return (
    isWithin(lanes, 1, MOST.lanes) &&
    isWithin(memory, 8 * lanes, MOST.kibibytes) &&
    isWithin(iterations, 1, MOST.kibibytePasses / memory) &&
    isWithin(salt.length, 8, 1024)
  );
}

function isUsable(
  { derivation, cipher, slotKeySize, volumeKeySize, offset, stripes, stripeHash }: KeySlot,
  header: LuksHeader,
): boolean {
  const areCiphersKnown = isKnownCipher(cipher, slotKeySize) && isKnownCipher(header.cipher, volumeKeySize);
  const areStripesSound =
    isWithin(stripes, 1, MOST.stripes) && isWithin(offset, 0, 2 ** 32) && getHashes().includes(stripeHash);
  return areCiphersKnown && areStripesSound && isAffordable(derivation);
}

/** Why no passphrase can open this header here, as the end of a sentence. Null if one can. */
export function whyLocked(header: LuksHeader): string | null {
  const { cipher, slots, digest } = header;
  if (slots.length === 0) return "all its key slots have been erased";
  if (!slots.some(({ volumeKeySize }) => isKnownCipher(cipher, volumeKeySize)))
    return `its cipher, ${cipher.slice(0, 40)}, is not read here`;
  const isDigestSound =
    isAffordable(digest.derivation) && isWithin(digest.value.length, DIGEST_SIZES.least, DIGEST_SIZES.most);
  return isDigestSound && slots.some((slot) => isUsable(slot, header))
    ? null
    : "its key slots ask for an unknown hash, or for too much time or memory";
}

async function derive(derivation: KeyDerivation, secret: Uint8Array, size: number): Promise<Uint8Array> {
  const { salt, iterations } = derivation;
  if (derivation.type === "pbkdf2") return promisify(pbkdf2)(secret, salt, iterations, size, derivation.hash);
  const { type, memory, lanes } = derivation;
  const argon2 = (await import("hash-wasm"))[type];
  try {
    return await argon2({
      password: secret,
      salt,
      iterations,
      parallelism: lanes,
      memorySize: memory,
      hashLength: size,
      outputType: "binary",
    });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new Ext4carveError(
      `unlocking needs ${Math.ceil(memory / 1024)} MiB of memory, which this machine did not give`,
    );
  }
}

/** Undoes the anti-forensic split, in which each stripe is mixed into a running hash. */
function mergeStripes(material: Buffer, { volumeKeySize: size, stripes, stripeHash }: KeySlot): Buffer {
  const key = Buffer.alloc(size);
  const number = Buffer.alloc(4);
  const step = createHash(stripeHash).digest().length;
  for (let stripe = 0; stripe < stripes; stripe++) {
    for (let at = 0; at < size; at++) key[at]! ^= material[stripe * size + at]!;
    for (let at = 0; at < size && stripe < stripes - 1; at += step) {
      number.writeUInt32BE(at / step);
      createHash(stripeHash)
        .update(number)
        .update(key.subarray(at, at + step))
        .digest()
        .copy(key, at);
    }
  }
  return key;
}

/** The volume's key, or null if the passphrase opens no slot. `device` is where the header lies. */
export async function unlock(
  header: LuksHeader,
  device: Device,
  passphrase: Uint8Array,
  signal?: AbortSignal,
): Promise<KeyObject | null> {
  for (const slot of header.slots.filter((one) => isUsable(one, header))) {
    signal?.throwIfAborted();
    // The Argon2 library takes no empty secret.
    if (passphrase.length === 0 && slot.derivation.type !== "pbkdf2") continue;
    const slotKey = createSecretKey(await derive(slot.derivation, passphrase, slot.slotKeySize));
    const material = Buffer.from(
      device.bytes(slot.offset, Math.ceil((slot.volumeKeySize * slot.stripes) / SECTOR) * SECTOR),
    );
    sectorCipher(slot.cipher, slotKey, SECTOR)(material, 0);
    const key = mergeStripes(material, slot);
    const { derivation, value } = header.digest;
    if (timingSafeEqual(await derive(derivation, key, value.length), value)) return createSecretKey(key);
  }
  return null;
}
