// Reads how the disks are divided and stacked: partitions, arrays, encryption and logical volumes, in any order.
import { mergeRanges } from "../../util/ranges.js";
import type { TolerantSource } from "../losses.js";
import { AddressSpace } from "./address-space.js";
import type { Input, LogicalVolume, StorageLayout } from "./layout-types.js";
import { EncryptedPlaces, type KeyQuestion, type Lock } from "./luks/encrypted-places.js";
import { joinVolumes, readLogicalVolumes } from "./lvm/logical-volumes.js";
import { readPhysicalVolumes } from "./lvm/physical-volumes.js";
import type { Place } from "./place.js";
import { assembleMarked, assembleUnmarked, type GeometryQuestion } from "./raid/assemble.js";
import { Stack } from "./stack.js";

/** What takes a secret, or more than a few reads, to settle. The answer is written into it. */
export type Question = KeyQuestion | GeometryQuestion;

/** Reads the logical volumes in some places, and enters them. */
function enterLogicalVolumes(stack: Stack, places: Place[]): LogicalVolume[] {
  const volumes = readLogicalVolumes(readPhysicalVolumes(places), stack);
  for (const [{ name }, range] of joinVolumes(volumes, stack))
    stack.enter(stack.placeAt(`logical volume ${name}`, range));
  return volumes;
}

/** Each round opens what it can, and the next looks inside that. What may be incomplete waits until nothing else is left. */
export function* searchStorage(
  disk: TolerantSource,
  inputs: Input[] = [],
  detached?: Lock,
): Generator<Question, StorageLayout> {
  const stack = new Stack(new AddressSpace(disk, inputs));
  const disks = stack.space.regions.map((region, index) => stack.placeAt(inputs[index]?.name ?? "the disk", region));
  stack.obstacles.checkFile(disks[0]!);
  const [partitions] = disks.map((place) => stack.enterDevice(place, disks.length === 1));
  const encrypted = new EncryptedPlaces(stack, detached);
  const logicalVolumes: LogicalVolume[] = [];
  const tried = new Set<unknown>();
  let plainJoins: number | undefined;
  for (;;) {
    if ((yield* assembleMarked(stack, tried, true)) || (yield* encrypted.openMarked())) continue;
    if (yield* assembleMarked(stack, tried, false)) continue;
    if (!tried.has(disks)) {
      tried.add(disks);
      yield* assembleUnmarked(stack, disks.length);
      continue;
    }
    const places = stack.places.filter(({ start }) => !tried.has(start));
    if (places.length === 0 && !(yield* encrypted.openDetached())) break;
    for (const { start } of places) tried.add(start);
    logicalVolumes.push(...enterLogicalVolumes(stack, places));
    plainJoins ??= stack.layers.filter(({ kind }) => kind === "joined").length;
  }
  const { obstacles, layers, otherPartitions, hidden } = stack;
  for (const place of stack.places) {
    obstacles.checkBitLocker(place);
    if (encrypted.notices.has(place)) obstacles.say(encrypted.notices.get(place)!);
  }
  return {
    inputs,
    partitions: partitions!,
    otherPartitions,
    logicalVolumes,
    layers,
    isStacked: inputs.length > 0 || layers.length > (plainJoins ?? 0),
    hidden: [...hidden.ranges],
    scrambled: mergeRanges(obstacles.scrambled),
    notices: [...obstacles.notices],
  };
}

/** The layout as the disks state it, with no key. `isSettled` unless there is something to ask. */
export function readStorageLayout(disk: TolerantSource, inputs?: Input[]): StorageLayout & { isSettled: boolean } {
  const search = searchStorage(disk, inputs);
  for (let isSettled = true; ; isSettled = false) {
    const step = search.next();
    if (step.done) return { ...step.value, isSettled };
  }
}
