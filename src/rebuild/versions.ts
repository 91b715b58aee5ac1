import type { History, State } from "./history.js";
import type { Life } from "./lives.js";
import { runsOfInode } from "./state-content.js";
import { FileContent } from "./stream.js";

/** A log that is synced for a day has a state for every transaction. */
const MAX_VERSIONS = 1000;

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

/** The earlier states of a file that differ in content from all later ones, oldest first. */
export function earlierVersions(history: History, life: Life): State[] {
  if (life.type !== "file" || life.copies.length < 2 || life.shown < 0) return [];
  const { image } = history.evidence.reader;
  const copies = life.copies.filter((copy) => history.lives.isReal(copy)).reverse();
  const places = new Set<string>();
  const kept: { state: State; digest: () => string | null }[] = [];
  for (const state of copies.flatMap((copy) => statesWithin(history, history.stateOf(life, copy)))) {
    const { size } = state.inode;
    const runs = runsOfInode(history, state, history.mapOf(state));
    const place = JSON.stringify([size, runs]);
    const isEmpty = runs.length === 0 && kept.length > 0;
    if (isEmpty || places.has(place) || kept.length > MAX_VERSIONS) continue;
    places.add(place);
    let known: string | null | undefined;
    const digest = (): string | null => (known ??= new FileContent(image, size, runs).stream(() => undefined).sha256);
    if (!kept.some((other) => other.state.inode.size === size && other.digest() === digest()))
      kept.push({ state, digest });
  }
  return kept
    .slice(1)
    .map(({ state }) => state)
    .reverse();
}
