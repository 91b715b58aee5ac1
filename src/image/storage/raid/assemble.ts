// Puts arrays together from their members, and asks for the geometry that the files show.
import { parseLvmLabel } from "../../../format/storage/lvm-label.js";
import { stripingOf } from "../../../format/storage/raid-layouts.js";
import { groupBy } from "../../../util/collections.js";
import type { Range } from "../../../util/ranges.js";
import type { Medium } from "../layer-source.js";
import type { RaidArray } from "../layout-types.js";
import type { Place } from "../place.js";
import type { Stack } from "../stack.js";
import { arrayNotices } from "./array-text.js";
import { describeArray, type FoundMember } from "./md-array.js";

/** Asks how some disks make an array. Left unanswered, what is stated stands. */
export interface GeometryQuestion {
  kind: "geometry";
  space: Medium;
  /** In the order in which they were given. */
  disks: Place[];
  stated: RaidArray | null;
  /** `striped` if they are members of some array whose geometry cannot be told. */
  answer?: RaidArray | "striped";
}

/** Members of one array differ in size by no more than this share. */
const SIZE_TOLERANCE = 0.05;

function rangeOf({ start, presentSize }: Place): Range {
  return { start, end: start + presentSize };
}

/** Partitions and disks that could be members whose superblock is gone. */
function unmarkedPlaces(stack: Stack): Place[] {
  const isOnInput = ({ start }: Place): boolean => stack.space.regionAt(start).kind === "input";
  const isUntouched = ({ start, size }: Place): boolean =>
    !stack.hidden.touches(start, start + size) &&
    ![...stack.members].some(({ place }) => place.start >= start && place.start < start + size);
  return stack.places.filter((place) => isOnInput(place) && !stack.guessed.has(place) && isUntouched(place));
}

function build(stack: Stack, array: RaidArray, { disks, stated }: GeometryQuestion, marked: readonly Place[]): boolean {
  const dataIn = (place: Place): number | undefined =>
    array.members.find((member) => member && member.address >= place.start && member.address < place.start + place.size)
      ?.address;
  const used = disks.filter((place) => dataIn(place) !== undefined);
  // What follows a gap in a linear array still holds files.
  const unused = array.level === "linear" ? [] : marked.filter((place) => !used.includes(place));
  const isCertain = array.source === "superblock";
  const hidden = [...used, ...unused].map((place) => ({
    ...rangeOf(place),
    ...(!isCertain && { start: dataIn(place) ?? place.start }),
  }));
  const region = stack.add(array, hidden);
  if (!region) return false;
  // The array may really start earlier than its first volume shows.
  if (!isCertain) for (const place of used) stack.obstacles.scrambled.push({ start: place.start, end: dataIn(place)! });
  for (const member of stack.members) if ([...used, ...unused].includes(member.place)) stack.members.delete(member);
  for (const notice of arrayNotices(
    array,
    stated,
    unused.map(({ name }) => name),
  ))
    stack.obstacles.say(notice);
  stack.enterDevice(stack.placeAt(`array ${array.name}`, region));
  return true;
}

function* assembleOne(stack: Stack, found: FoundMember[], stated: RaidArray | null): Generator<GeometryQuestion> {
  const { place, superblock } = found[0]!;
  const marked = found.map((member) => member.place);
  const disksUsed = new Set(marked.map(({ start }) => stack.space.regionAt(start)));
  const isPeer = (other: Place): boolean =>
    !disksUsed.has(stack.space.regionAt(other.start)) &&
    (other.partition === undefined) === (place.partition === undefined) &&
    Math.abs(other.size - place.size) <= SIZE_TOLERANCE * place.size;
  const peers = superblock.isWhole || stated?.members.every(Boolean) ? [] : unmarkedPlaces(stack).filter(isPeer);
  const question: GeometryQuestion = {
    kind: "geometry",
    space: stack.space,
    disks: [...marked, ...peers].sort((a, b) => a.start - b.start),
    stated,
  };
  if (!superblock.isWhole && question.disks.length > 1) yield question;
  const array = typeof question.answer === "object" ? question.answer : stated;
  const present = array?.members.filter(Boolean).length ?? 0;
  // One member of a mirror is read where it lies, and one of a stripe is of use only if the rest can be spared.
  const isEnough =
    array && (present > 1 || (!superblock.isWhole && array.members.length - 1 <= stripingOf(array)!.redundancy));
  if (isEnough) build(stack, array, question, marked);
  for (const member of found.filter((one) => stack.members.has(one))) {
    stack.obstacles.checkMember(member);
    if (!member.superblock.isWhole) continue;
    stack.members.delete(member);
    stack.enter(member.place.part(member.place.name, member.superblock.dataOffset, member.superblock.dataSize));
  }
}

/** Assembles the arrays that have superblocks, and have not been `tried`. Returns whether there were any. */
export function* assembleMarked(
  stack: Stack,
  tried: Set<unknown>,
  mustBeComplete: boolean,
): Generator<GeometryQuestion, boolean> {
  // A partition table inside an array shows on its first member too, and leads to nothing.
  const waiting = [...stack.members].filter(
    (member) => !tried.has(member) && !stack.hidden.touches(member.place.start),
  );
  let isAny = false;
  for (const found of groupBy(waiting, ({ superblock }) => superblock.uuid).values()) {
    const stated = describeArray(found);
    if (mustBeComplete && !stated?.members.every(Boolean)) continue;
    for (const member of found) tried.add(member);
    yield* assembleOne(stack, found, stated);
    isAny = true;
  }
  return isAny;
}

/** Asks whether disks with no superblocks make an array: the partitions that all of them have, or else the disks. */
export function* assembleUnmarked(stack: Stack, diskCount: number): Generator<GeometryQuestion> {
  const groups = groupBy(
    unmarkedPlaces(stack).filter((place) => place.presentSize === place.size),
    ({ partition }) => partition,
  );
  const whole = groups.get(undefined) ?? [];
  groups.delete(undefined);
  const shared = [...groups.values()].filter((group) => group.length === diskCount);
  for (const disks of shared.length > 0 ? shared : [whole]) {
    if (disks.length < 2 || disks.every((place) => parseLvmLabel(place))) continue;
    const question: GeometryQuestion = { kind: "geometry", space: stack.space, disks, stated: null };
    yield question;
    if (typeof question.answer === "object") build(stack, question.answer, question, []);
    else if (question.answer === "striped") {
      stack.obstacles.scrambled.push(...disks.map(rangeOf));
      stack.obstacles.say(
        `Files seem to be spread over ${disks.map(({ name }) => name).join(", ")}, but no geometry explains them, so all are suspect. ` +
          "Give any further disk with --member, or the geometry with the --raid flags.",
      );
    }
  }
}
