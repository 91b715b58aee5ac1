// Finds names in text. A name and its mention often differ in case and punctuation, so only letters and digits count.

/** A longer name goes by its first words. */
const MAX_WORDS = 5;
const [NEWLINE, TAG_END] = [0x0a, 0x3e];
const LEAST_LETTERS = 3;

/** Each byte in lower case, or 0 if it parts words. */
const FOLDED = Uint8Array.from({ length: 256 }, (_, byte) =>
  byte >= 0x80 ? byte : /[a-z\d]/i.test(String.fromCharCode(byte)) ? byte | 0x20 : 0,
);

/** Digits and letters are different words, so that "v2.5" mentions "2.5". */
const isDigit = (folded: number): boolean => folded <= 0x39;

const mix = (hash: number, byte: number): number => Math.imul(hash ^ byte, 0x01000193);
const SEED = 0x811c9dc5 | 0;

/** The hash of a name, whole or without its extensions. 0 if it is too short to mean anything. */
export function keyOfName(name: string, isWhole: boolean): number {
  const stem = isWhole ? name : name.replace(/(?<=.)\.[a-z].*$/is, "");
  let [hash, letters, words, last] = [SEED, 0, 0, 0];
  for (const byte of Buffer.from(stem)) {
    const folded = FOLDED[byte]!;
    if (folded !== 0 && (last === 0 || isDigit(last) !== isDigit(folded)) && ++words > MAX_WORDS) break;
    last = folded;
    if (folded !== 0) [hash, letters] = [mix(hash, folded), letters + 1];
  }
  return letters < LEAST_LETTERS ? 0 : hash;
}

/** A set of keys that threads can share: open addressing, with 0 for an empty slot. */
export function keyTable(keys: readonly number[]): Int32Array {
  const size = 2 ** Math.ceil(Math.log2(4 * keys.length + 4));
  const table = new Int32Array(new SharedArrayBuffer(4 * size));
  for (const key of keys) table[slotOf(table, key)] = key;
  return table;
}

function slotOf(table: Int32Array, key: number): number {
  let slot = (key ^ (key >>> 15)) & (table.length - 1);
  while (table[slot] !== 0 && table[slot] !== key) slot = (slot + 1) & (table.length - 1);
  return slot;
}

/** Lines that begin so name some other file. */
const IMPORTS = new Set(["from", "import", "include", "use", "require"].map((word) => keyOfName(word, true)));

const HREF = keyOfName("href", true);

export interface Mentions {
  /** In the order of their first mentions. */
  mentions: number[];
  /** Those that are only ever imported, included or linked to. */
  references: number[];
}

/** The keys of a table that a text mentions. One within a longer one does not count. */
export function mentionsIn(text: Uint8Array, table: Int32Array): Mentions {
  const found: { key: number; firstWord: number; isReference: boolean }[] = [];
  /** The hashes from the starts of the last few words. */
  const hashes = new Int32Array(MAX_WORDS);
  let [isLineStart, isImport, isLink] = [true, false, false];
  for (let at = 0, words = 0; at < text.length;) {
    const first = FOLDED[text[at]!]!;
    if (first === 0) {
      isLineStart ||= text[at] === NEWLINE;
      isLink &&= text[at] !== TAG_END && text[at] !== NEWLINE;
      at++;
      continue;
    }
    hashes[words++ % MAX_WORDS] = SEED;
    for (; FOLDED[text[at]!] && isDigit(FOLDED[text[at]!]!) === isDigit(first); at++)
      for (let index = 0; index < MAX_WORDS; index++) hashes[index] = mix(hashes[index]!, FOLDED[text[at]!]!);
    const word = hashes[(words - 1) % MAX_WORDS]!;
    if (isLineStart) [isLineStart, isImport] = [false, IMPORTS.has(word)];
    isLink ||= word === HREF;
    for (let firstWord = Math.max(0, words - MAX_WORDS); firstWord < words; firstWord++) {
      const key = hashes[firstWord % MAX_WORDS]!;
      if (table[slotOf(table, key)] === 0) continue;
      while (found.length > 0 && found.at(-1)!.firstWord >= firstWord) found.pop();
      found.push({ key, firstWord, isReference: isImport || isLink });
      break;
    }
  }
  const mentions = [...new Set(found.map(({ key }) => key))];
  const plain = new Set(found.filter((one) => !one.isReference).map(({ key }) => key));
  return { mentions, references: mentions.filter((key) => !plain.has(key)) };
}
