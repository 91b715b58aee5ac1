// The arithmetic of parity. P is the XOR of a row's chunks, and Q weighs each by a power of 2 in GF(256).
import type { Row } from "../../../format/storage/raid-layouts.js";

const POLYNOMIAL = 0x11d;
const POWERS = new Uint8Array(255);
const LOGARITHMS = new Uint8Array(256);
for (let exponent = 0, value = 1; exponent < POWERS.length; exponent++) {
  [POWERS[exponent], LOGARITHMS[value]] = [value, exponent];
  value = value & 0x80 ? (value << 1) ^ POLYNOMIAL : value << 1;
}

function times(a: number, b: number): number {
  return a && b && POWERS[(LOGARITHMS[a]! + LOGARITHMS[b]!) % 255]!;
}

function inverse(value: number): number {
  return POWERS[(255 - LOGARITHMS[value]!) % 255]!;
}

/** The chunks whose weighted sum is a lost one. Parity comes first. */
export type Recipe = [role: number, factor: number][];

/** How to work out the chunk of a role that is lost. Null if too much of its row is. */
export function recipeFor(wanted: number, { data, p, q }: Row, isLost: (role: number) => boolean): Recipe | null {
  const [second, third] = data.filter((role) => role !== wanted && isLost(role));
  const rest = data.filter((role) => role !== wanted && role !== second);
  const hasP = p !== undefined && !isLost(p);
  if (second === undefined && hasP) return [p, ...rest].map((role) => [role, 1]);
  if (q === undefined || isLost(q) || third !== undefined || (second !== undefined && !hasP)) return null;
  // Q counts the chunks from the member after its own.
  const count = data.length + 2;
  const distance = (role: number): number => (role - q + count) % count;
  const weight = (role: number): number => POWERS[data.filter((other) => distance(other) < distance(role)).length]!;
  // Adding P at the weight of the second lost chunk takes that one out of Q.
  const cancelled = second === undefined ? 0 : weight(second);
  const scale = inverse(weight(wanted) ^ cancelled);
  const recipe: Recipe = [[q, scale], ...rest.map((role): Recipe[0] => [role, times(weight(role) ^ cancelled, scale)])];
  return second === undefined ? recipe : [...recipe, [p!, times(cancelled, scale)]];
}

/** Adds `factor` times `chunk` to `sum`. Both start on a multiple of 4. */
export function addInto(sum: Uint8Array, chunk: Uint8Array, factor = 1): void {
  let done = 0;
  if (factor === 1) {
    const [target, source] = [sum, chunk].map(
      (bytes) => new Int32Array(bytes.buffer, bytes.byteOffset, sum.length >> 2),
    ) as [Int32Array, Int32Array];
    for (let index = 0; index < target.length; index++) target[index]! ^= source[index]!;
    done = 4 * target.length;
  }
  if (done === sum.length) return;
  const products = Uint8Array.from(LOGARITHMS, (_, value) => times(value, factor));
  for (let index = done; index < sum.length; index++) sum[index]! ^= products[chunk[index]!]!;
}
