/** What a terminal would act on, or what would reorder the line. */
const UNSHOWABLE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]+/gu;

function escaped(text: string): string {
  return Buffer.from(text).toString("hex").replace(/../g, "\\x$&");
}

/** A word as it has to be typed in bash or zsh, or on Windows in cmd or PowerShell. It is safe to print. */
export function shellWord(word: string): string {
  if (process.platform === "win32") return /^[\w+:./\\-]+$/.test(word) ? word : `"${word.replace(UNSHOWABLE, "?")}"`;
  if (/^[\w@%+:,./-]+$/.test(word)) return word;
  return `'${word.replaceAll("'", `'"'"'`).replace(UNSHOWABLE, (text) => `'$'${escaped(text)}''`)}'`;
}
