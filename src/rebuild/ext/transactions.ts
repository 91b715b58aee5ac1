import { groupHeader, inodeTableBlocks } from "../../format/ext/geometry.js";
import { addTo } from "../../util/collections.js";
import { addressOf } from "../../volume/evidence.js";
import type { LoggedBlock } from "../../volume/journal/transactions.js";
import { onDisk } from "../place-on-disk.js";
import type { JournalBlock, JournalTransaction } from "../transaction.js";
import type { VolumeContext } from "./describe.js";
import type { History, State } from "./history/history.js";
import type { Life } from "./history/lives.js";
import { groupsOnDisk } from "./structures.js";
import { distinctStates } from "./verdicts/ownership.js";

/** The names of the volume's own structures, for the blocks that have a copy. */
function structureKinds(history: History): Map<number, string> {
  const kinds = new Map<number, string>();
  const { model, journal } = history.volume;
  const mark = (start: number, count: number, kind: string): void => {
    for (const home of journal.homesIn(start, start + count)) kinds.set(home, kind);
  };
  for (let group = 0, groups = groupsOnDisk(history); model && group < groups; group++) {
    const header = groupHeader(model.geometry, group);
    mark(header.start, header.superblock, "superblock");
    mark(header.start + header.superblock, header.descriptors + header.reserved, "group descriptors");
    const places = model.placesOf(group);
    if (!places) continue;
    mark(places.blockBitmap, 1, "block bitmap");
    mark(places.inodeBitmap, 1, "inode bitmap");
    mark(places.inodeTable, inodeTableBlocks(model.geometry), "inode table");
  }
  return kinds;
}

/** For each block with a copy, the states that have had it, and as what. */
function holdersOf(history: History): Map<number, { state: State; kind: string }[]> {
  const holders = new Map<number, { state: State; kind: string }[]>();
  for (const state of history.lives.all.flatMap((life) => distinctStates(history, life))) {
    const hold = (start: number, count: number, kind: string): void => {
      for (const home of history.volume.journal.homesIn(start, start + count)) addTo(holders, home, { state, kind });
    };
    const map = history.mapOf(state);
    for (const { physical, length } of map.extents)
      hold(physical, length, state.life.type === "directory" ? "directory" : "content");
    for (const { block } of map.nodes) hold(block, 1, "block map");
    if (state.inode.xattrBlock !== 0) hold(state.inode.xattrBlock, 1, "extended attributes");
  }
  return holders;
}

export function* listJournal(
  { history }: VolumeContext,
  pathOf: (life: Life) => string | null,
): Generator<JournalTransaction> {
  const { volume, evidence, lives } = history;
  const kinds = structureKinds(history);
  const holders = holdersOf(history);
  const describe = (logged: LoggedBlock): JournalBlock => {
    const { home, address, transaction } = logged;
    const time = lives.timeline.timeOf(transaction);
    const held = (holders.get(home) ?? []).filter(
      ({ state }) => state.until >= transaction.sequence - 1 && (lives.createdAt(state.life) ?? 0) <= time,
    );
    const [holder] = held.sort(
      (a, b) =>
        Number(b.state.until >= transaction.sequence) - Number(a.state.until >= transaction.sequence) ||
        a.state.heldAt - b.state.heldAt,
    );
    return {
      block: home,
      ...onDisk(evidence, address),
      kind: kinds.get(home) ?? holder?.kind ?? null,
      inode: holder?.state.life.number ?? null,
      path: holder ? pathOf(holder.state.life) : null,
      free: !kinds.has(home) && !holders.get(home)?.some(({ state }) => state.isPresent),
      read() {
        const bytes = history.read({ address, logged, isStandIn: false });
        return { bytes, differs: !bytes.equals(evidence.reader.bytes(addressOf(volume, home), volume.blockSize)) };
      },
    };
  };
  for (const { sequence, committed, time, blocks, lostBlocks, revoked } of volume.journal.transactions) {
    yield { volume: volume.number, sequence, committed, time, blocks: blocks.map(describe), lostBlocks, revoked };
  }
}
