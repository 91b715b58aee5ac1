import { expect, it } from "vitest";
import { LargeMap, LargeSet } from "../../src/util/large-collections.js";

const SHARD_SIZE = 3;
/** Keys that come round again, to add or, at every third step, to delete. */
const STEPS = Array.from({ length: 200 }, (_, step) => ({ key: (step * step + 3 * (step >> 2)) % 17, step }));

function contentOf(collection: Map<number, number> | Set<number>): unknown[] {
  const visited: number[][] = [];
  collection.forEach((value, key) => visited.push([key, value]));
  const { size } = collection;
  return [size, [...collection], [...collection.keys()], [...collection.values()], [...collection.entries()], visited];
}

it("acts as one Map over several shards", () => {
  const [large, plain] = [new LargeMap([[20, 1]], SHARD_SIZE), new Map([[20, 1]])];
  for (const { key, step } of STEPS) {
    expect([large.has(key), large.get(key)]).toEqual([plain.has(key), plain.get(key)]);
    if (step % 3 === 2) expect(large.delete(key)).toBe(plain.delete(key));
    else for (const map of [large, plain]) map.set(key, step);
    if (step === 100) for (const map of [large, plain]) map.clear();
    expect(contentOf(large)).toEqual(contentOf(plain));
  }
  expect(large.size).toBeGreaterThan(2 * SHARD_SIZE);
});

it("acts as one Set over several shards", () => {
  const [large, plain] = [new LargeSet([20], SHARD_SIZE), new Set([20])];
  for (const { key, step } of STEPS) {
    expect(large.has(key)).toBe(plain.has(key));
    if (step % 3 === 2) expect(large.delete(key)).toBe(plain.delete(key));
    else for (const set of [large, plain]) set.add(key);
    if (step === 100) for (const set of [large, plain]) set.clear();
    expect(contentOf(large)).toEqual(contentOf(plain));
  }
  expect(large.size).toBeGreaterThan(2 * SHARD_SIZE);
});
