// A spot is one structure: { kind, at, length, fields?, seal? }. `fields` are the [offset, width] pairs that matter
// most, and `seal(after, before)` mends its checksum, without which a change would stop at the first check.
import { PAGE } from "./sparse.js";

const SMALL = [0, 0, 1, 2, 3, 4, 5, 7, 8, 11, 12, 13, 16, 24, 32, 63, 64, 127, 128, 255, 256, 512, 1024, 4096, 65536];
const NUMERALS = ["0", "-1", "1", "4294967295", "4294967296", "9007199254740993", "9".repeat(400), "1e9", "0.5", ""];
const TOKENS = ["null", "[]", "{}", '""', '"', "{", "}", "[", "\n", "\0", "true", "[null]", '"__proto__"', "../"];

function boundary(random, old, bits, size) {
  const top = 1n << BigInt(bits);
  const nudge = BigInt(random.below(3) - 1);
  return random.pick([
    () => BigInt(random.pick(SMALL)),
    () => top - 1n - BigInt(random.below(2)),
    () => top / 2n + nudge,
    () => (1n << BigInt(random.below(bits))) + nudge,
    () => old + BigInt(random.pick([-1, 1]) * random.pick([1, 1, 2, 4, 8, 12, 256])),
    () => (random.oneIn(2) ? old * 2n : old / 2n),
    () => old ^ (1n << BigInt(random.below(bits))),
    // The end of the disk, in bytes, sectors or blocks.
    () => BigInt(Math.floor(size / random.pick([1, 512, 1024, 4096]))) + nudge,
    () => BigInt(random.below(size / 1024)),
  ])();
}

function chooseField(random, bytes, { fields }) {
  if (fields?.length > 0 && !random.oneIn(3)) return random.pick(fields);
  const width = random.pick([1, 2, 2, 4, 4, 4, 8]);
  let at = 0;
  // Most of a structure is padding, so look for a part that is in use.
  for (let tries = random.pick([1, 4, 40]); tries > 0; tries--) {
    at = random.below(Math.min(bytes.length, random.pick([32, 128, 512, Infinity, Infinity])));
    if (bytes[at] !== 0) break;
  }
  return [random.oneIn(6) ? at : at - (at % width), width];
}

function changeField(random, bytes, [at, width], { isBigEndian }, size) {
  const field = bytes.subarray(at, at + width);
  const isBig = isBigEndian ?? random.oneIn(2);
  if (!isBig) field.reverse();
  const value = boundary(random, BigInt(`0x0${field.toString("hex")}`), width * 8, size);
  field.write(
    BigInt.asUintN(width * 8, value)
      .toString(16)
      .padStart(width * 2, "0"),
    "hex",
  );
  if (!isBig) field.reverse();
}

/** Changes a number, a word or a line. */
export function mutateText(random, text) {
  const pattern = random.pick([/\d+/g, /\d+/g, /"[^"]*"|\w+/g, /\[[^[\]]*\]|\{[^{}]*\}/g, /.+\n?/g]);
  const matches = [...text.matchAll(pattern)];
  if (matches.length === 0) return text + random.pick(TOKENS);
  const { 0: old, index } = random.pick(matches);
  const choices = [random.pick(NUMERALS), random.pick(TOKENS), random.pick(matches)[0], old.repeat(2)];
  const fresh = random.oneIn(3) ? String(boundary(random, 1n, 64, 2 ** 26)) : random.pick(choices);
  return text.slice(0, index) + fresh + text.slice(index + old.length);
}

function edit(disk, spot, change) {
  const before = disk.bytes(spot.at, spot.length);
  const after = Buffer.from(before);
  change(after);
  spot.seal?.(after, before);
  disk.write(after, spot.at);
}

function mutateOnce(random, disk, spot, kin) {
  const other = random.pick(kin);
  const theirs = disk.bytes(other.at, other.length);
  const field = chooseField(random, disk.bytes(spot.at, spot.length), spot);
  const way = random.below(20);
  if (way === 0) disk.write(disk.bytes(spot.at, spot.length), other.at).write(theirs, spot.at);
  else if (way === 1) disk.write(theirs, spot.at);
  else if (way === 2) disk.write(Buffer.alloc(spot.length, random.pick([0, 0, 0xff])), spot.at);
  else if (way === 3) disk.write(Buffer.from([disk.bytes(spot.at + field[0], 1)[0] ^ 1]), spot.at + field[0]);
  // A value from a structure of the same kind makes cycles and double claims.
  else if (way < 7)
    edit(disk, spot, (bytes) =>
      bytes.write(theirs.toString("hex", field[0], field[0] + field[1]), Math.min(field[0], bytes.length), "hex"),
    );
  // The same lie everywhere cannot be outvoted.
  else if (way === 7) {
    const value = disk.bytes(spot.at, spot.length);
    changeField(random, value, field, spot, disk.size);
    const part = value.subarray(field[0], field[0] + field[1]);
    for (const each of kin) edit(disk, each, (bytes) => part.copy(bytes, field[0]));
  } else if (spot.isText)
    edit(disk, spot, (bytes) => bytes.write(mutateText(random, bytes.toString("latin1")), "latin1"));
  else edit(disk, spot, (bytes) => changeField(random, bytes, field, spot, disk.size));
}

/** A changed copy. Each kind of spot is as likely as another, however many there are of it. */
export function mutate(random, original, spots) {
  const disk = original.copy();
  const kinds = [...new Set(spots.map(({ kind }) => kind))];
  let spot, kin;
  for (let count = random.pick([1, 2, 3, 5, 8, 20]); count > 0; count--) {
    if (!spot || random.oneIn(2)) {
      const kind = random.pick(kinds);
      kin = spots.filter((each) => each.kind === kind);
      spot = random.pick(kin);
    }
    mutateOnce(random, disk, spot, kin);
  }
  if (random.oneIn(12))
    disk.size = Math.min(disk.size, random.oneIn(2) ? random.below(disk.size) : spot.at + random.below(spot.length));
  return disk;
}

/** For formats whose structures are not listed: every sector that is not zeros. */
export function sectorSpots(disk) {
  const sectors = [...disk.pages.keys()].flatMap((page) => Array.from({ length: 8 }, (_, n) => page * PAGE + n * 512));
  return sectors.filter((at) => disk.bytes(at, 512).some(Boolean)).map((at) => ({ kind: "sector", at, length: 512 }));
}
