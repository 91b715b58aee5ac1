// Answers what the search of the storage layout asks: keys from passphrases, and geometries from the files.
import type { KeyObject } from "node:crypto";
import { parseLuksHeader } from "../format/storage/luks.js";
import type { Image } from "../image/image.js";
import type { ByteSource } from "../image/source.js";
import { searchStorage } from "../image/storage/layout.js";
import type { KeyQuestion, Lock } from "../image/storage/luks/encrypted-places.js";
import { unlock, whyLocked } from "../image/storage/luks/key-slots.js";
import { readPassphrases } from "../image/storage/luks/passphrase-file.js";
import { Place } from "../image/storage/place.js";
import type { Progress } from "../scan/scan.js";
import { Ext4carveError } from "../util/errors.js";
import type { RaidHints } from "../volume/array/raid-hints.js";
import { hasRaidHints } from "../volume/array/raid-hints.js";

export interface LayerOptions extends RaidHints {
  /** Unlocks LUKS. */
  passphrase?: string | Uint8Array;
  /** The path of a file whose bytes do so, or `-` for standard input. */
  passphraseFile?: string;
  /** The path of a detached LUKS header, or of a backup of one. */
  luksHeader?: string;
  /** @internal Asks a person, if no passphrase was given. Null leaves the volume locked. */
  askPassphrase?: (name: string, isRetry: boolean) => Promise<Uint8Array | null>;
}

const TRIES = 3;

export function detachedLock(path: string, file: ByteSource): Lock {
  const device = new Place(file, path, 0, file.size);
  const header = parseLuksHeader(device);
  if (!header)
    throw new Ext4carveError(`${path} is not a LUKS header: give the file that cryptsetup takes as --header`, "usage");
  const problem = "problem" in header ? header.problem : whyLocked(header);
  if ("problem" in header || problem !== null)
    throw new Ext4carveError(`the LUKS header ${path} cannot be used: ${problem}`);
  return { header: { ...header, isPrimary: true }, device };
}

/** Tries the passphrases that are known on each volume, and asks for more. */
class Keyring {
  readonly refused: string[] = [];
  opened = 0;
  readonly #known: Uint8Array[];

  constructor(
    private readonly given: readonly Uint8Array[],
    private readonly ask: LayerOptions["askPassphrase"],
    private readonly signal?: AbortSignal,
  ) {
    this.#known = [...given];
  }

  async keyFor({ name, header, device }: KeyQuestion): Promise<KeyObject | undefined> {
    const untried = [...this.#known];
    for (let asked = 0; ;) {
      const mayAsk = untried.length === 0 && this.given.length === 0 && asked < TRIES;
      const passphrase = mayAsk ? await this.ask?.(name, asked++ > 0) : untried.shift();
      if (!passphrase) {
        if (!mayAsk) this.refused.push(name);
        return undefined;
      }
      const key = await unlock(header, device, passphrase, this.signal);
      if (!key) continue;
      if (mayAsk) this.#known.push(passphrase);
      this.opened++;
      return key;
    }
  }
}

/** The image with every layer open that can be. */
export async function openLayers(
  image: Image,
  detached: Lock | undefined,
  options: LayerOptions,
  { signal, onProgress }: { signal?: AbortSignal; onProgress?: (progress: Progress) => void },
): Promise<Image> {
  const { passphrase, passphraseFile } = options;
  const given =
    passphrase !== undefined
      ? [Buffer.from(passphrase)]
      : passphraseFile === undefined
        ? []
        : await readPassphrases(passphraseFile);
  const keyring = new Keyring(given, options.askPassphrase, signal);
  const search = searchStorage(image.disk, image.storage.inputs, detached);
  let step = search.next();
  for (; !step.done; step = search.next()) {
    const question = step.value;
    if (question.kind === "key") question.answer = await keyring.keyFor(question);
    else {
      const { settleGeometry } = await import("../volume/array/settle-geometry.js");
      question.answer = await settleGeometry(question, options, (done, total) => {
        signal?.throwIfAborted();
        onProgress?.({ stage: "scan", done, total });
      });
    }
  }
  const { refused, opened } = keyring;
  if (opened === 0 && refused.length > 0)
    throw new Ext4carveError(
      `the passphrase does not unlock ${refused.join(" or ")}: it is wrong, or the key slots are damaged`,
      "usage",
    );
  const storage = step.value;
  const isArray = storage.layers.some((layer) => layer.kind === "raid" && layer.source !== "lvm" && layer.level !== 1);
  if (hasRaidHints(options) && !isArray && options.raidLevel !== 1)
    throw new Ext4carveError(
      "no array fits both the --raid flags and the files: leave some out, or give all of level, chunk, offset and order",
      "usage",
    );
  if (given.length > 0 && opened === 0)
    storage.notices.push("The passphrase was not needed: no LUKS header that can be unlocked was found.");
  if (detached && opened === 0)
    storage.notices.push("The LUKS header was not used. Give its passphrase with --passphrase-file FILE.");
  return image.withStorage(storage);
}
