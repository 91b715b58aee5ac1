export type Value = string | number | (string | number)[] | Section;
export type Section = Map<string, Value>;

/** A segment lies four deep, and the settings of a cache policy five. Text that nests deeper than this is ignored. */
const MAX_DEPTH = 8;
const WORD = /[\w.+-]+/y;

/** Parses LVM's configuration syntax. Null if the text is cut off or malformed. */
export function parseLvmText(text: string): Section | null {
  return new Parser(text).section(0);
}

/** A recursive parser of LVM's configuration syntax. */
class Parser {
  #at = 0;

  constructor(readonly text: string) {}

  section(depth: number): Section | null {
    if (depth > MAX_DEPTH) return null;
    const section: Section = new Map();
    while (depth === 0 ? this.#next() !== "" : !this.#take("}")) {
      const key = this.#word();
      if (key === null) return null;
      const value = this.#take("{") ? this.section(depth + 1) : this.#assigned();
      if (value === null) return null;
      section.set(key, value);
    }
    return section;
  }

  #assigned(): Value | null {
    if (!this.#take("=")) return null;
    if (!this.#take("[")) return this.#scalar();
    const list = [];
    while (!this.#take("]")) {
      const item = this.#scalar();
      if (item === null) return null;
      list.push(item);
      this.#take(",");
    }
    return list;
  }

  #scalar(): string | number | null {
    if (!this.#take('"')) {
      const word = this.#word();
      return word === null ? null : Number(word);
    }
    // Escapes stay as they are: no name or id may have one.
    for (const start = this.#at; this.#at < this.text.length;) {
      const character = this.text[this.#at++];
      if (character === '"') return this.text.slice(start, this.#at - 1);
      if (character === "\\") this.#at++;
    }
    return null;
  }

  #word(): string | null {
    this.#next();
    WORD.lastIndex = this.#at;
    const word = WORD.exec(this.text)?.[0] ?? null;
    this.#at += word?.length ?? 0;
    return word;
  }

  #take(character: string): boolean {
    if (this.#next() !== character) return false;
    this.#at++;
    return true;
  }

  /** Moves past spaces and comments, and gives the character after them. */
  #next(): string {
    for (let inComment = false; this.#at < this.text.length; this.#at++) {
      const character = this.text[this.#at]!;
      if (character === "#") inComment = true;
      else if (character === "\n") inComment = false;
      else if (!inComment && character > " ") return character;
    }
    return "";
  }
}
