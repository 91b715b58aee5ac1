import { LargeMap } from "../../../util/large-collections.js";
import { DistinctVersions } from "../../content/distinct-versions.js";
import type { History, State } from "./history.js";
import type { Life } from "./lives.js";
import { runsOfInode } from "./state-content.js";

const sifters = new WeakMap<History, DistinctVersions>();

/** Under data=journal the content can change, transaction by transaction, while the inode stays as it is. */
function statesWithin(history: History, state: State): State[] {
  const { journal } = history.volume;
  const from = history.lives.timeline.transactionOf(state.copy)?.sequence ?? Infinity;
  const sequences = new Set<number>();
  for (const { physical, length } of history.mapOf(state).extents) {
    for (const home of journal.homesIn(physical, physical + length)) {
      for (const { transaction } of journal.copiesOf(home)) sequences.add(transaction.sequence - 1);
    }
  }
  const earlier = [...sequences].filter((until) => until >= from && until < state.until).sort((a, b) => b - a);
  const heldAt = history.lives.timeline.heldAt(state.copy);
  return [state, ...earlier.map((until) => ({ ...state, until, heldAt, isPresent: false }))];
}

/** Newest first. */
function* statesOf(history: History, life: Life): Generator<State> {
  for (const copy of life.copies.toReversed()) {
    if (history.lives.isReal(copy)) yield* statesWithin(history, history.stateOf(life, copy));
  }
}

/** The earlier states of a file that differ in content from all later ones, oldest first. */
export function earlierVersions(history: History, life: Life): State[] {
  if (life.type !== "file" || life.copies.length < 2 || life.shown < 0) return [];
  if (!sifters.has(history)) sifters.set(history, new DistinctVersions(history.evidence.reader.image));
  return sifters.get(history)!.of(life, statesOf(history, life), (state) => ({
    size: state.inode.size,
    runs: runsOfInode(history, state, history.mapOf(state)),
  }));
}

/** The files whose last state is empty, each with the earlier states that were not. */
export function emptiedFiles(history: History): Map<Life, State[]> {
  const { lives, evidence } = history;
  const isEmpty = ({ type, shown }: Life): boolean =>
    type === "file" && shown >= 0 && !evidence.has(lives.finding(shown), "sized");
  const files = lives.all.filter(isEmpty).map((life) => [life, earlierVersions(history, life)] as const);
  return new LargeMap(files.filter(([, states]) => states.length > 0));
}
