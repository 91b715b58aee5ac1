import { latin1 } from "../../format/bytes.js";
import { FIRST_USER_INODE, RESIZE_INODE, ROOT_INODE } from "../../format/ext/inode.js";
import { decodeName } from "../../format/name.js";
import { LargeMap } from "../../util/large-collections.js";
import { type Range, RangeSet } from "../../util/ranges.js";
import { isClean } from "../../volume/volume.js";
import type { ExtVolume } from "../ext/ext-volume.js";
import type { History } from "../ext/history/history.js";
import type { Life } from "../ext/history/lives.js";
import type { Node } from "../ext/names/link.js";
import { structuresOf } from "../ext/structures.js";
import { STRUCTURES, type Writer } from "../ext/verdicts/claims.js";
import { writerOf } from "../ext/verdicts/ownership.js";
import { areasAfter } from "./after-volume.js";
import type { Area, SlackKind } from "./area.js";
import { DataReader } from "./data-reader.js";
import { directoryAreas } from "./directory-areas.js";
import { fileAreas } from "./file-areas.js";
import { groupAreas } from "./group-areas.js";
import { headerAreas } from "./header-areas.js";

const PREVIEW_LENGTH = 48;

export interface SlackFinding {
  volume: number;
  kind: SlackKind;
  /** On the disk. */
  address: number;
  /** Which disk, if there are several. */
  member?: number;
  length: number;
  inode: number | null;
  path: string | null;
  /** The first bytes, with a dot for each that is not printable ASCII. */
  preview: string;
  /** Reads from `skip` bytes into the finding. */
  read: (into: Uint8Array, skip: number) => void;
}

interface OwnedArea extends Area {
  writer: Writer;
  life?: Life;
}

function* areasOf(history: History, all: readonly History[]): Generator<OwnedArea> {
  const { volume, lives } = history;
  // Where the layout is inferred or the descriptors are behind the journal, the volume's own files come before them.
  const time = isClean(volume) ? Infinity : -Infinity;
  const own: Writer = { era: volume.recency, time, volume: volume.number, life: STRUCTURES, inode: 0 };
  for (const area of headerAreas(history)) yield { ...area, writer: own };
  for (const area of groupAreas(history)) yield { ...area, writer: own };
  for (const life of lives.all) {
    const isReserved = life.number > 0 && life.number < FIRST_USER_INODE && life.number !== ROOT_INODE;
    if (life.deleted || life.shown < 0 || isReserved) continue;
    const state = history.stateOf(life);
    if (!state.inode.mapsBlocks) continue;
    const map = history.mapOf(state);
    const writer = writerOf(history, state);
    for (const area of fileAreas(volume, state.inode, map)) yield { ...area, writer, life };
    if (life.type === "directory")
      for (const area of directoryAreas(history, state.inode, map)) yield { ...area, writer, life };
  }
  const volumes = all.map((other) => other.volume);
  for (const area of areasAfter(history, volumes)) yield { ...area, writer: own };
}

async function* slackOf(
  { context: { history, ownership }, nodes }: ExtVolume,
  all: readonly History[],
  signal?: AbortSignal,
): AsyncGenerator<SlackFinding> {
  const { volume } = history;
  const { image } = history.evidence.reader;
  const reader = new DataReader(image, signal);
  const later = all.filter((other) => other.volume.recency > volume.recency);
  const laterStructures = new RangeSet(later.flatMap((other) => [...structuresOf(other)]));
  let places: Map<Life | null, Node> | undefined;
  const pathOf = (life: Life): string | null => {
    places ??= new LargeMap(nodes.flatMap((node) => (node.deleted ? [] : [[node.life, node] as const])).reverse());
    const node = places.get(life);
    return node ? decodeName(node.position.path + node.name) : life.number === ROOT_INODE ? "" : null;
  };
  /** Owners are looked up only where there is data, which is nearly nowhere. */
  async function* unownedIn(area: OwnedArea): AsyncGenerator<Range> {
    for await (const data of reader.dataIn(area)) {
      const claims = ownership
        .overwritten(area.writer, data.start, data.end)
        .filter(
          (claim) => claim.volume !== volume.number || (claim.life !== STRUCTURES && claim.inode !== RESIZE_INODE),
        );
      const owned = new RangeSet([...claims, ...laterStructures.within(data.start, data.end)]);
      if (owned.ranges.length === 0) yield data;
      else for (const gap of owned.gaps(data.start, data.end)) yield* reader.dataIn(gap);
    }
  }
  for (const area of areasOf(history, all)) {
    for await (const { start, end } of unownedIn(area)) {
      for (const { skip, length, address, member } of image.originsOf(start, end - start)) {
        if (address === null) continue;
        const head = image.bytes(start + skip, Math.min(length, PREVIEW_LENGTH));
        yield {
          volume: volume.number,
          kind: area.kind,
          address,
          ...(member !== undefined && { member }),
          length,
          inode: area.life?.number || null,
          path: area.life ? pathOf(area.life) : null,
          preview: latin1(head).replace(/[^ -~]/g, "."),
          read: (into, at) => image.read(into, start + skip + at),
        };
      }
    }
  }
}

/** The data that lies where a volume should have none, volume by volume. */
export async function* findSlack(volumes: readonly ExtVolume[], signal?: AbortSignal): AsyncGenerator<SlackFinding> {
  const all = volumes.map(({ context }) => context.history);
  for (const volume of volumes) yield* slackOf(volume, all, signal);
}
