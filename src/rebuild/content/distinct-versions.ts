import { hash } from "node:crypto";
import type { Image } from "../../image/image.js";
import { lazy } from "../../util/collections.js";
import { Budget, limitOf } from "../../util/limits.js";
import type { Run } from "../entry.js";
import { FileContent } from "./stream.js";

/** A file up to this size takes less time to hash than to write out twice. */
const SMALL_FILE = 64 * 1024;

export interface StateContent {
  size: number;
  runs: readonly Run[];
}

/** Sifts the states of one volume's files. */
export class DistinctVersions {
  /** Each name of a file asks again. */
  readonly #withNone = new WeakSet<object>();
  readonly #bytesToHash: Budget;

  constructor(
    private readonly image: Image,
    share = 1,
  ) {
    this.#bytesToHash = new Budget(share * limitOf("content", image.size));
  }

  /** Of a life's states, newest first, the earlier ones that differ in content from all later ones, oldest first. */
  of<State>(life: object, states: Iterable<State>, contentOf: (state: State) => StateContent): State[] {
    if (this.#withNone.has(life)) return [];
    const places = new Set<string>();
    const kept: { state: State; size: number; digest: () => string | null }[] = [];
    for (const state of states) {
      const { size, runs } = contentOf(state);
      const place = hash("sha256", JSON.stringify([size, runs]));
      if ((runs.length === 0 && kept.length > 0) || places.has(place)) continue;
      places.add(place);
      const digest = lazy(() => this.#digest(contentOf(state)));
      const isRepeat = kept.some((other) => other.size === size && digest() !== null && other.digest() === digest());
      if (!isRepeat && kept.push({ state, size, digest }) > limitOf("versions")) break;
    }
    if (kept.length < 2) this.#withNone.add(life);
    return kept
      .slice(1)
      .map(({ state }) => state)
      .reverse();
  }

  /** Null if it would take too long. Such a state counts as different from all others. */
  #digest({ size, runs }: StateContent): string | null {
    if (size > SMALL_FILE && !this.#bytesToHash.take(size)) return null;
    return new FileContent(this.image, size, runs).stream(() => undefined).sha256;
  }
}
