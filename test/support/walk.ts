// Walks a whole file as the carver would.
import { expect } from "vitest";
import { hasClue } from "../../src/format/content/detect.js";
import type { Format, Walk } from "../../src/format/content/format.js";

/** Returns a function that walks a file with the one of `formats` that it starts like. */
export function walkerOf(formats: readonly Format[]) {
  return async (file: Buffer): Promise<Walk | null> => {
    const format = formats.find((each) => each.starts(file.subarray(0, 512)));
    if (format) expect(hasClue(file, 0), `a clue to ${format.name}`).toBe(true);
    let last = Buffer.alloc(0);
    const bytes = (position: number, length: number): Buffer => {
      // Spoils the previous read, which a walker must not rely on.
      last.fill(0xaa);
      return (last = Buffer.from(file.subarray(position, position + length)));
    };
    return (await format?.walk({ size: file.length, bytes })) ?? null;
  };
}
