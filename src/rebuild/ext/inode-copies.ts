import type { InodeCopy } from "../rebuilt-volume.js";
import type { History } from "./history/history.js";
import type { Life } from "./history/lives.js";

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
