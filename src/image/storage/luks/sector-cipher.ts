// Decrypts sectors as dm-crypt does. The ciphers and their modes are those of node:crypto.
import { createCipheriv, createDecipheriv, createHash, type KeyObject } from "node:crypto";
import { isZero } from "../../../format/bytes.js";

const SPECIFICATION = /^aes-(xts|cbc)-(plain64|plain|essiv:sha256)$/;
const KEY_SIZES = { xts: [32, 64], cbc: [16, 24, 32] };

/** Decrypts whole sectors in place. `number` counts units of 512 bytes, whatever the size of a sector. */
export type SectorCipher = (bytes: Uint8Array, number: number) => void;

export function isKnownCipher(specification: string, keySize: number): boolean {
  const mode = SPECIFICATION.exec(specification)?.[1] as keyof typeof KEY_SIZES | undefined;
  return mode !== undefined && KEY_SIZES[mode].includes(keySize);
}

export function sectorCipher(specification: string, key: KeyObject, sectorSize: number): SectorCipher {
  const [, mode, vectorKind] = SPECIFICATION.exec(specification)!;
  // XTS has two keys in one.
  const name = `aes-${key.symmetricKeySize! * (mode === "xts" ? 4 : 8)}-${mode}`;
  const essiv =
    vectorKind === "essiv:sha256"
      ? createCipheriv("aes-256-ecb", createHash("sha256").update(key.export()).digest(), null)
      : null;
  const vector = Buffer.alloc(16);
  return (bytes, first) => {
    for (let at = 0; at < bytes.length; at += sectorSize) {
      // No ciphertext is all zeros. Such a sector was trimmed or never written, and would decrypt to noise.
      if (isZero(bytes, at, at + sectorSize)) continue;
      const number = first + at / 512;
      vector.writeUInt32LE(number % 2 ** 32, 0);
      vector.writeUInt32LE(vectorKind === "plain" ? 0 : Math.floor(number / 2 ** 32), 4);
      const decipher = createDecipheriv(name, key, essiv?.update(vector) ?? vector);
      if (mode === "cbc") decipher.setAutoPadding(false);
      bytes.set(decipher.update(bytes.subarray(at, at + sectorSize)), at);
    }
  };
}
