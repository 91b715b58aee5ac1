/** A relative address for a path, byte for byte. U+DC80 to U+DCFF stand for bytes that are not UTF-8. */
export function linkTo(path: string): string {
  const encoded = path.replace(/[^/]/gu, (character) => {
    const code = character.codePointAt(0)!;
    return code >= 0xd800 && code <= 0xdfff
      ? `%${(code & 0xff).toString(16).padStart(2, "0").toUpperCase()}`
      : encodeURIComponent(character);
  });
  return `./${encoded}`;
}
