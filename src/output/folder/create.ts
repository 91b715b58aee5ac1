import { asPath, decodeName, type RawName } from "../../format/name.js";
import { withSuffix } from "../../rebuild/tree.js";
import { errorCode } from "../../util/errors.js";
import type { Path } from "../../util/libc.js";

/** After this many clashes of one name, a file is not written and the manifest says why. A folder stops the run. */
const MAX_ATTEMPTS = 1000;
/** What a file system answers to a name that it cannot store. */
const NAME_REFUSALS = ["EINVAL", "EILSEQ", "ENAMETOOLONG", "ENOENT"];
/** The first letter of a name that Windows keeps for a device, with any extension. */
const DEVICE_NAME = /^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))./i;
const PORTABLE_LENGTH = 120;

/** A name that exFAT, NTFS and the file systems of macOS take. */
export function portableName(name: RawName): RawName {
  const escape = (character: string): string =>
    `%${(character.charCodeAt(0) & 0xff).toString(16).toUpperCase().padStart(2, "0")}`;
  const text = decodeName(name)
    .replace(/["*:<>?\\|\p{Cc}\p{Cs}]|[. ]$/gu, escape)
    .replace(DEVICE_NAME, escape);
  return Buffer.from(text).toString("latin1");
}

/**
 * Creates something under `name` or, if the destination has that name or refuses it, under one like it. `create`
 * must fail with EEXIST and never follow or replace what is there: that is what keeps writes inside the destination.
 */
export function createUnique<Result>(
  folder: RawName,
  name: RawName,
  create: (path: Path) => Result,
): [RawName, Result] {
  let base = name;
  let isRefused = false;
  for (let attempt = 0; ; attempt++) {
    const candidate = attempt === 0 ? base : withSuffix(base, `~${attempt}`);
    try {
      return [candidate, create(asPath(`${folder}/${candidate}`))];
    } catch (error) {
      const code = errorCode(error) ?? "";
      if (NAME_REFUSALS.includes(code) && !isRefused) {
        isRefused = true;
        base = withSuffix(portableName(name), "", code === "ENAMETOOLONG" ? PORTABLE_LENGTH : undefined);
        attempt = -1;
      } else if (code !== "EEXIST" || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}
