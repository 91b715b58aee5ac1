import { basename } from "node:path";
import type { ByteSource } from "../source.js";
import type { Container, NamedSource, Surroundings } from "./container.js";
import { MappedSource } from "./mapped-source.js";
import { seriesOf } from "./split-names.js";
import { UNREAD_DISKS } from "./unread.js";

interface Split {
  /** By their place from 0, in order. */
  segments: Map<number, NamedSource>;
  /** The size of every segment but the last. */
  unit: number;
  last: number;
}

/** Detecting has to open the segments, and they should not be opened twice. */
const detected = new WeakMap<NamedSource, Split>();

function detect(file: NamedSource, surroundings: Surroundings): boolean {
  const name = basename(file.path);
  const segments = new Map<number, NamedSource>();
  for (const [place, other] of seriesOf(name, () => surroundings.siblingsOf(file))) {
    const segment = other === name ? file : surroundings.openFile(file, other);
    if (segment) segments.set(place, segment);
  }
  if (segments.size < 2) return false;
  const sizes = [...segments.values()].map((segment) => segment.size);
  const unit = sizes.reduce((a, b) => Math.max(a, b));
  const inner = sizes.slice(0, -1);
  const whole = inner.filter((size) => size === unit).length;
  // A short segment passes for a cut one only if enough others agree on the size.
  const fits = whole === inner.length || (whole >= 2 && whole * 2 > inner.length);
  const isRound = unit % 512 === 0 || unit % 1000 === 0;
  if (!fits || (sizes.length === 2 && sizes[1] !== unit && !isRound)) {
    surroundings.notice(
      `${name} was read alone: the files that are named like its segments do not have the sizes of a split. If they are one disk, join them with cat.`,
    );
    return false;
  }
  detected.set(file, { segments, unit, last: [...segments.keys()].at(-1)! });
  return true;
}

function explain(file: NamedSource, { segments, unit, last }: Split, surroundings: Surroundings): void {
  const name = basename(file.path);
  const all = [...segments.values()];
  const [first, final] = [basename(all[0]!.path), basename(all.at(-1)!.path)];
  if (all[0] !== file) {
    surroundings.notice(
      `${name} is not the first segment of its image, so all of ${first} to ${final} were read. --raw reads it alone.`,
    );
  } else if (all.length === 2 && all[1]!.size !== unit) {
    surroundings.notice(
      `${first} and ${final} were read as one split image. If they are unrelated, --raw reads one alone.`,
    );
  }
  let expected = 0;
  for (const [place, segment] of segments) {
    const own = basename(segment.path);
    if (place > expected) {
      const what = place === expected + 1 ? "The segment before" : `The ${place - expected} segments before`;
      surroundings.notice(
        `${what} ${own} cannot be found, so bytes ${expected * unit} to ${place * unit} are missing. Put all the segments in one folder.`,
      );
    }
    if (place < last && segment.size < unit) {
      surroundings.notice(
        `${own} is ${unit - segment.size} bytes shorter than the other segments, and those count as missing. Copy it again if you can.`,
      );
    }
    expected = place + 1;
  }
}

function open(file: NamedSource, surroundings: Surroundings): ByteSource {
  const split = detected.get(file)!;
  const { segments, unit, last } = split;
  explain(file, split, surroundings);
  const joined = new MappedSource(last * unit + segments.get(last)!.size, (position) => {
    const source = segments.get(Math.floor(position / unit));
    const offset = position % unit;
    const length = unit - offset;
    return source
      ? { kind: "stored", length, source, offset }
      : { kind: "missing", length, reason: "its segment is missing" };
  });
  // Only the first segment has the signature of a format that is refused, and any of them may have been given.
  const whole = Object.assign(joined, { path: file.path });
  return UNREAD_DISKS.find((format) => format.detect(whole, surroundings))?.open(whole, surroundings) ?? joined;
}

/** A raw disk in files of one size. It has no signature, so names and sizes have to tell. */
export const SPLIT_RAW: Container = { name: "split raw", detect, open };
