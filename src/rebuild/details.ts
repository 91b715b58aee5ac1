import type { Inode } from "../format/inode.js";
import type { Attributes } from "./entry.js";
import type { History } from "./history.js";
import type { Life } from "./lives.js";

/** One copy of an inode, and where it was found. */
export interface InodeCopy {
  inode: Inode;
  address: number;
  foundIn: Attributes["foundIn"];
  isFastCommit: boolean;
  /** `time` is that of the commit, in seconds since 1970. */
  transaction: { sequence: number; time: number | null; committed: boolean } | null;
}

/** Oldest first. */
export function inodeCopies({ lives, evidence, volume }: History, life: Life): InodeCopy[] {
  const { timeline } = lives;
  return life.copies.map((copy) => {
    const address = evidence.address(lives.finding(copy));
    const logged = timeline.transactionOf(copy);
    const isFastCommit = timeline.isFast(copy);
    const isInJournal = logged !== undefined || isFastCommit || evidence.mayBeLogged(address, volume.blockSize);
    return {
      inode: lives.inode(copy),
      address,
      foundIn: timeline.isInTable(copy) ? "table" : isInJournal ? "journal" : "elsewhere",
      isFastCommit,
      transaction: logged
        ? { sequence: logged.sequence, time: logged.time, committed: timeline.tookEffect(logged) }
        : null,
    };
  });
}
