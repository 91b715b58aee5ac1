import { CachedReader } from "../../image/cached-reader.js";
import { Image } from "../../image/image.js";
import { type Findings, FindingsBuilder, KINDS } from "../../scan/findings.js";
import { RangeSet } from "../../util/ranges.js";
import { Evidence } from "../evidence.js";
import { findSuperblocks } from "../placement/superblocks.js";
import { findInterruptedMoves } from "./interrupted-move.js";

/** The findings at the addresses that they have in `image`. What a rejoined volume leaves over on the disk is dropped. */
function relocated(findings: Findings, image: Image): Findings {
  const builder = new FindingsBuilder();
  const kinds = KINDS.map((kind) => [
    kind,
    { ...findings[kind], address: findings[kind].address.map((address) => image.rejoinedAddress(address) ?? -1) },
  ]);
  builder.append({ ...findings, ...Object.fromEntries(kinds) } as Findings);
  return builder.finish(new RangeSet([{ start: 0, end: Infinity }]));
}

/** The evidence with each volume whose move was interrupted put together again, so that it is read as one. */
export function withMovesRejoined(evidence: Evidence): Evidence {
  const moves =
    evidence.hints.offset === undefined && evidence.period === null
      ? findInterruptedMoves(
          evidence,
          findSuperblocks(evidence, () => true),
        )
      : [];
  if (moves.length === 0) return evidence;
  const image = evidence.reader.image.withRejoined(moves);
  return new Evidence(new CachedReader(image), relocated(evidence.findings, image), evidence.hints, evidence.within);
}
