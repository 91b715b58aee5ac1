import { lstatSync, readlinkSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";

/** One line of /proc/self/mountinfo. */
export interface Mount {
  /** As MAJOR:MINOR. */
  device: string;
  point: string;
  type: string;
  source: string;
  writable: boolean;
  /** Where an overlay keeps what is written to it. */
  upper: string | undefined;
}

/** Linux gives up after as many. */
const MOST_LINKS = 40;

export function parseMounts(mountinfo: string): Mount[] {
  return mountinfo.split("\n").flatMap((line) => {
    const fields = line.split(" ");
    const separator = fields.indexOf("-", 6);
    if (separator < 0) return [];
    const [type = "", source = "", shared = ""] = fields.slice(separator + 1);
    const options = shared.split(",");
    const upper = options.find((option) => option.startsWith("upperdir="))?.slice("upperdir=".length);
    return {
      device: fields[2]!,
      point: unescaped(fields[4]!),
      type,
      source: unescaped(source),
      writable: fields[5]!.split(",").includes("rw") && !options.includes("ro"),
      upper: upper && unescaped(upper),
    };
  });
}

function unescaped(field: string): string {
  return field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));
}

/** The mount that a resolved path is under. A later mount hides those at and below its own point. */
export function mountOf(mounts: readonly Mount[], path: string): Mount | undefined {
  const above = mounts.filter(({ point }) => point === "/" || `${path}/`.startsWith(`${point}/`));
  // The root is not always listed first.
  return above.filter(({ point }) => point !== "/").at(-1) ?? above.at(-1);
}

/** Where creating `path` would land. Unlike realpath, this follows a link whose target does not exist yet. */
export function landingOf(path: string): string {
  const names = (isAbsolute(path) ? path : `${process.cwd()}/${path}`).split("/");
  let place = "/";
  for (let links = 0; names.length > 0;) {
    place = join(place, names.shift()!);
    const target = links < MOST_LINKS ? targetOf(place) : undefined;
    if (target === undefined) continue;
    links++;
    names.unshift(...target.split("/"));
    place = isAbsolute(target) ? "/" : dirname(place);
  }
  return place;
}

function targetOf(path: string): string | undefined {
  try {
    return lstatSync(path).isSymbolicLink() ? readlinkSync(path) : undefined;
  } catch {
    return undefined;
  }
}
