import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { HOST } from "../../image/system/host.js";
import { printableMessage } from "../../output/text.js";
import { recoderFor } from "../../rebuild/name-encoding.js";
import { type Command, Exit, tell } from "../command.js";
import { type DiskContext, IMAGE_FLAGS, INPUT_FLAGS, withDisk } from "../context.js";
import { type Arguments, pathsFlag, read, switchFlag, valueFlag } from "../flags/flags.js";
import { REBUILD_FLAGS } from "../flags/selection.js";
import { parseCount } from "../flags/values.js";
import { readWritingOptions, WRITING_FLAGS } from "../flags/writing.js";
import { guardSources } from "../source-guard.js";
import { sudoUser } from "../process/sudo.js";

const FLAGS = {
  port: valueFlag("Listen on this port (default: any free one)", (flag, text) => parseCount(flag, text, 0, 65535)),
  open: switchFlag("Open the page in the browser (the default). --no-open only prints its address"),
};

const INDEX_FLAGS = {
  index: pathsFlag("Use this index, or these shards of one. One that is new or unfinished is written"),
};

/** How long the browser gets to load the page before the work begins, which can hold up the server. */
const HEAD_START = 1500;

async function serveDisk(context: DiskContext, given: Arguments, signal: AbortSignal): Promise<number> {
  const { port = 0, open = true } = read(given, FLAGS);
  const [{ Session }, { Destinations }, { serve }, { route }, { homeOf, openInBrowser }] = await Promise.all([
    import("../browse/session.js"),
    import("../browse/destinations.js"),
    import("../browse/server.js"),
    import("../browse/routes.js"),
    import("../browse/desktop.js"),
  ]);
  const { paths } = context.disk;
  const user = sudoUser({});
  const session = new Session(context, {
    indexes: read(given, INDEX_FLAGS).index ?? [],
    rebuilding: read(given, REBUILD_FLAGS),
    restoring: { ...readWritingOptions(given), arguments: given.commandLine as string[] },
    destinations: new Destinations(given["allow-write-to-source"] ? [] : paths, homeOf(user)),
    warnings: [
      ...guardSources(paths, given, []),
      ...paths
        .filter((path) => HOST.liesOn(homeOf(user), path) === undefined)
        .map((path) => `Warning: cannot tell which folders are on ${path}. Restore only to another disk.`),
    ],
  });
  const firstCall = new AbortController();
  const server = await serve(port, (path, request, response) => {
    if (request.method === "POST") response.once("close", () => firstCall.abort());
    return route(session, path, request, response);
  });
  try {
    console.log(server.address);
    tell("Open that address in a browser, and keep it to yourself. Ctrl-C ends the page.");
    if (open) openInBrowser(server.ticketAddress, user);
    await setTimeout(open ? HEAD_START : 0, null, { signal: firstCall.signal }).catch(() => undefined);
    await session.scan(signal);
    if (!signal.aborted) await once(signal, "abort");
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    server.close();
    await session.stopRestore();
  }
  const { restore } = session.status();
  if (restore?.state !== "stopped") return Exit.finished;
  tell(printableMessage(`ext4carve: the restore into ${restore.destination} is not finished`));
  return Exit.interrupted;
}

export const browse: Command = {
  usage: "browse <image>",
  description: "See the files in a browser, tick some and restore them",
  flags: {
    Page: FLAGS,
    Output: { ...WRITING_FLAGS, ...REBUILD_FLAGS },
    ...IMAGE_FLAGS,
    Input: { ...INDEX_FLAGS, ...INPUT_FLAGS },
  },
  mostUsed: ["index", "port", "open", "mapfile"],
  examples: [
    ["$0 browse /dev/sdb", "Look through a disk"],
    ["$0 browse /dev/sdb --index sdb.index", "Keep the scan, so that the next look starts at once"],
    ["$0 browse /dev/sdb --port 8040 --no-open", "On a server, to be reached through an SSH tunnel"],
  ],
  async run(given, signal) {
    // Bad usage should not cost a scan.
    const { index } = read(given, { ...FLAGS, ...WRITING_FLAGS, ...REBUILD_FLAGS, ...INDEX_FLAGS });
    if (typeof given["name-encoding"] === "string") await recoderFor(given["name-encoding"]);
    const written = { ...given, index: index?.length === 1 ? index[0] : undefined };
    return withDisk(written, signal, ["index"], (context) => serveDisk(context, given, signal));
  },
};
