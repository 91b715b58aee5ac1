import { LargeMap } from "../../util/large-collections.js";
import { Budget, type LimitName, limitOf } from "../../util/limits.js";
import type { ReiserVolume } from "../../volume/reiserfs/discover.js";
import type { ReiserObject, StatCopy } from "./objects.js";

// Each state of a file is put together from all the items that ever had its key, so the work can grow with the square
// of their number. It is counted in steps, of which one is a look at an item.

export const STEPS_PER_RUN = 8;
export const STEPS_PER_POINTER = 1 / 4;
/** A state that takes no more is neither counted nor refused. */
export const FEW_STEPS = 256;
/** An object may go over its own items this many times before it draws on the volume's spare steps. */
const OWN_PASSES = 4;

type Kind = "last" | "earlier";

/** Charges the putting together of each state to its own object first, so that a forged one costs a sound one nothing. */
export class BoundedAssembly {
  readonly #spare: Record<Kind, Budget>;
  readonly #own = { last: new LargeMap<ReiserObject, number>(), earlier: new LargeMap<ReiserObject, number>() };
  /** A state is read often, and must stay the same. */
  readonly #decided = new LargeMap<StatCopy, boolean>();

  constructor(private readonly volume: ReiserVolume) {
    const spare = (name: LimitName): Budget => new Budget(limitOf(name, 0, volume.share));
    this.#spare = { last: spare("reiserSteps"), earlier: spare("reiserEarlierSteps") };
  }

  /** Null if the state is refused. `work` gives up, with more steps than its limit, when it passes that. */
  spend<Result extends { steps: number }>(
    object: ReiserObject,
    state: StatCopy,
    kind: Kind,
    work: (limit: number) => Result,
  ): Result | null {
    const isAllowed = this.#decided.get(state);
    if (isAllowed !== undefined) return isAllowed ? work(Infinity) : null;
    const quick = work(FEW_STEPS);
    if (quick.steps <= FEW_STEPS) return quick;
    const own = this.#own[kind].get(object) ?? OWN_PASSES * this.#onePass(object);
    const limit = own + this.#spare[kind].left;
    const result = work(limit);
    const spent = Math.min(limit, result.steps);
    this.#own[kind].set(object, Math.max(0, own - spent));
    this.#spare[kind].spend(Math.max(0, spent - own));
    this.#decided.set(state, result.steps <= limit);
    return result.steps <= limit ? result : null;
  }

  #onePass({ stats, pieces }: ReiserObject): number {
    return pieces.reduce(
      (steps, { start, end, runs }) =>
        steps + 2 + STEPS_PER_RUN * Math.max(1, runs) + (STEPS_PER_POINTER * (end - start)) / this.volume.blockSize,
      stats.length,
    );
  }
}
