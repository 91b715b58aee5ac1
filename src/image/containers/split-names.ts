/** GNU split goes on from yz with zaaa. */
const FIRST_WIDENED = 25 * 26;

function valueOfLetters(letters: string): number {
  return [...letters.toLowerCase()].reduce((value, letter) => value * 26 + letter.charCodeAt(0) - 97, 0);
}

function valueOf(suffix: string, own: string): number {
  // With -d it goes on from 89 with 9000, and from 9899 with 990000.
  if (/^\d\d$/.test(own) && /^9[0-8]\d\d$/.test(suffix)) return 90 + Number(suffix.slice(1));
  if (/^\d\d$/.test(own) && /^99\d{4}$/.test(suffix)) return 990 + Number(suffix.slice(2));
  if (/^\d+$/.test(own))
    return /^\d+$/.test(suffix) && (suffix.length === own.length || Math.max(+suffix, +own) >= 1000)
      ? Number(suffix)
      : NaN;
  if (!(/^[a-z]/.test(own) ? /^[a-z]+$/ : /^[A-Z]+$/).test(suffix)) return NaN;
  if (own.length === 2 && /^z...$/.test(suffix)) return FIRST_WIDENED + valueOfLetters(suffix.slice(1));
  return suffix.length === own.length ? valueOfLetters(suffix) : NaN;
}

/** The names that form one series with `name`, by their place in it from 0. Empty if there is no series. */
export function seriesOf(name: string, siblings: () => string[]): Map<number, string> {
  const [, stem, own] = /^(.*\.)(\d{2,6}|[a-z]{2}|a[a-z]{2}|[A-Z]{2})$/s.exec(name) ?? [];
  if (stem === undefined || own === undefined) return new Map();
  const members = siblings()
    .filter((other) => other.startsWith(stem))
    .map((other) => ({ name: other, value: valueOf(other.slice(stem.length), own) }))
    .filter(({ value }) => value >= 0)
    .sort((a, b) => a.value - b.value);
  const isNumbered = /^\d/.test(own);
  const origin = isNumbered && members[0]?.value !== 0 ? 1 : 0;
  // A series is mostly there, from its start on. That keeps out years, and extensions such as gz.
  const slack = isNumbered ? 8 : 1;
  const series = members.slice(0, members.findLastIndex(({ value }, rank) => value - origin <= 2 * rank + slack) + 1);
  if (series.length < 2 || !series.some((member) => member.name === name)) return new Map();
  return new Map(series.map((member) => [member.value - origin, member.name]));
}
