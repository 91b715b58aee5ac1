// Finds the places that LUKS has encrypted, asks for their keys, and opens them.
import type { KeyObject } from "node:crypto";
import type { Device } from "../../../format/foreign/foreign.js";
import { type LuksHeader, parseLuksHeader } from "../../../format/storage/luks.js";
import { maxBy } from "../../../util/collections.js";
import { peek } from "../../source.js";
import type { LuksMapping } from "../layout-types.js";
import type { Place } from "../place.js";
import type { Stack } from "../stack.js";
import { whyLocked } from "./key-slots.js";

/** A header, and the device that holds it and its key slots. */
export interface Lock {
  header: LuksHeader;
  device: Device;
}

/** Asks for the key of an encrypted volume. Left unanswered, the volume stays locked. */
export interface KeyQuestion extends Lock {
  kind: "key";
  name: string;
  answer?: KeyObject;
}

function mappingOf(place: Place, header: LuksHeader, key: KeyObject): LuksMapping {
  const { dataOffset, dataSize, cipher, sectorSize, firstSector } = header;
  const size = Math.floor(Math.min(dataSize, place.presentSize - dataOffset) / sectorSize) * sectorSize;
  return {
    kind: "luks",
    name: place.name,
    address: place.start + dataOffset,
    size,
    cipher,
    sectorSize,
    firstSector,
    key,
  };
}

/** Whatever starts a volume has a run of zeros in it, and noise has none. */
function hasZeros(bytes: Buffer): boolean {
  return bytes.includes(Buffer.alloc(32));
}

export class EncryptedPlaces {
  readonly #tried = new Set<Place>();
  /** Why each place that stays locked does. */
  readonly notices = new Map<Place, string>();

  /** `detached` is a header that is kept in a file, until it has been used. */
  constructor(
    private readonly stack: Stack,
    private detached?: Lock,
  ) {}

  #open(place: Place, header: LuksHeader, key: KeyObject): boolean {
    const mapping = mappingOf(place, header, key);
    const { address, size } = mapping;
    if (size <= 0) return false;
    // Where the first header is gone, the place may have been formatted since.
    const region = this.stack.add(mapping, header.isPrimary ? [{ start: place.start, end: address + size }] : []);
    if (!region) return false;
    this.notices.delete(place);
    this.stack.enterDevice(this.stack.placeAt(`the encrypted volume in ${place.name}`, region));
    return true;
  }

  /** Opens the new places that have a header of their own. Returns whether any was opened. */
  *openMarked(): Generator<KeyQuestion, boolean> {
    let isAny = false;
    for (const place of this.stack.places.filter((one) => !this.#tried.has(one))) {
      this.#tried.add(place);
      const header = this.stack.hidden.touches(place.start) ? null : parseLuksHeader(place);
      if (!header) continue;
      const problem = "problem" in header ? header.problem : whyLocked(header);
      const next =
        problem === null
          ? "Give its passphrase with --passphrase-file FILE, or type it when asked on a terminal."
          : `It cannot be unlocked here, as ${problem}. Give a backup of its header with --luks-header, or unlock it with cryptsetup and recover from the unlocked device.`;
      const isFormer = "isPrimary" in header && !header.isPrimary;
      this.notices.set(
        place,
        `${place.name} ${isFormer ? "was" : "is"} encrypted with LUKS${isFormer ? ", and has lost its first header" : ""}. ${next}`,
      );
      if ("problem" in header || problem !== null || header.uuid === this.detached?.header.uuid) continue;
      const question: KeyQuestion = { kind: "key", name: place.name, header, device: place };
      yield question;
      if (question.answer && this.#open(place, header, question.answer)) isAny = true;
    }
    return isAny;
  }

  /** Opens the place whose start the detached header decrypts. If none shows that, it is the largest innermost one. */
  *openDetached(): Generator<KeyQuestion, boolean> {
    const { stack, detached } = this;
    if (!detached) return false;
    this.detached = undefined;
    const question: KeyQuestion = { kind: "key", name: "the volume of the detached header", ...detached };
    yield question;
    const { header, answer: key } = question;
    if (!key) return false;
    const named = stack.places.filter((place) => !stack.guessed.has(place));
    const decrypts = (place: Place): boolean => {
      const [raw, plain] = [
        place.bytes(header.dataOffset, 4096),
        peek(stack.space.open(mappingOf(place, header, key)), 0, 4096),
      ];
      return !hasZeros(raw) && hasZeros(plain);
    };
    const innermost = named.filter(
      (place) => !named.some(({ start }) => start > place.start && start < place.start + place.size),
    );
    const place = stack.places.find(decrypts) ?? maxBy(innermost, ({ size }) => size);
    return place !== undefined && this.#open(place, header, key);
  }
}
