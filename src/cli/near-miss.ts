// Finds the word that was meant.

/** The edits that turn one word into the other. Swapping two neighbours is one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1]!, [i]];
    for (let j = 1; j <= b.length; j++) {
      const swap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? rows[i - 2]![j - 2]! : Infinity;
      row[j] = Math.min(above[j]! + 1, row[j - 1]! + 1, above[j - 1]! + Number(a[i - 1] !== b[j - 1]), swap + 1);
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}

function bare(word: string): string {
  return word.toLowerCase().replace(/[-_]/g, "");
}

/** The name that a word is a slip for. Failing that, the one that it is the start of, or that starts it. */
export function nearest(word: string, names: readonly string[]): string | undefined {
  const typed = bare(word);
  const allowed = typed.length < 2 ? 0 : typed.length < 6 ? 1 : 2;
  const ranked = names.map((name) => ({ name, edits: distance(typed, bare(name)) })).sort((a, b) => a.edits - b.edits);
  const sharesStart = (name: string): boolean =>
    Math.min(typed.length, name.length) >= 3 && (name.startsWith(typed) || typed.startsWith(name));
  return (ranked.find(({ edits }) => edits <= allowed) ?? ranked.find(({ name }) => sharesStart(bare(name))))?.name;
}
