// The guide's questions: which disk, where to, and whether to start.
import { statSync } from "node:fs";
import { folderAdvice, isSystemPlace } from "../../image/system/folder-advice.js";
import { HOST } from "../../image/system/host.js";
import { freeBytes } from "../../output/estimate.js";
import { columns, humanSize, printableMessage } from "../../output/text.js";
import { attempt } from "../../util/attempt.js";
import { shellWord } from "../../util/shell.js";
import { DISK_HEADINGS, diskRows } from "../disk-table.js";
import type { Dialogue } from "./dialogue.js";
import type { Machine } from "./machine.js";
import { objectionTo, pathOf, placesBeside } from "./places.js";

/** Prints the command that the answers lead to, and returns its words if the user wants it run. */
export async function askForCommand(dialogue: Dialogue, machine: Machine): Promise<string[] | undefined> {
  dialogue.say(
    "ext4carve gets lost files back. It only reads the disk that they were on.",
    "Ctrl-C stops, and ext4carve --help lists all commands.",
    "",
  );
  const source = await askForSource(dialogue, machine);
  warnIfMounted(dialogue, machine.mountedWritable(source), source);
  const destination = await askForDestination(dialogue, machine, source);
  const sudo = machine.needsSudo(source, destination) ? ["sudo"] : [];
  const command = [...sudo, ...machine.program, "recover", source, "--out", destination];
  dialogue.say("", "This command recovers the files:", "", `  ${command.map(shellWord).join(" ")}`, "");
  const isMounted = machine.mountedWritable(source).length > 0;
  const answer = await dialogue.ask(`${isMounted ? "The disk is still mounted. " : ""}Run it now? [y/N]`);
  return /^y(es)?$/i.test(answer) ? command : undefined;
}

async function askForSource(dialogue: Dialogue, { disks }: Machine): Promise<string> {
  const rows = diskRows(disks);
  if (rows.length > 0) {
    const numbered = rows.map(({ cells }, index) => [String(index + 1), ...cells]);
    dialogue.say(...columns([["", ...DISK_HEADINGS], ...numbered]), "", "If in doubt, take the whole disk.");
  }
  for (;;) {
    const answer = await dialogue.ask("Which disk were the files on? Give its number, or an image's path:");
    const row = rows.find(({ path }, index) => [String(index + 1), path, path.replace("/dev/", "")].includes(answer));
    if (row) return row.path;
    if (HOST.isRawDevice(answer)) return answer;
    if (answer === "") continue;
    const path = pathOf(answer);
    const stats = attempt(() => statSync(path));
    if (stats && !stats.isDirectory()) return path;
    dialogue.say(printableMessage(stats ? `${folderAdvice(path)}.` : `There is no disk or file "${answer}".`));
  }
}

function warnIfMounted(dialogue: Dialogue, points: readonly string[], source: string): void {
  if (points.length === 0) return;
  dialogue.say("", `Warning: ${printableMessage(source)} is mounted, and every write to it can destroy lost files.`);
  if (points.some(isSystemPlace)) dialogue.say("It holds the running system. Switch off, and start from a USB stick.");
  else dialogue.say("Unmount it first, in another terminal:", `  ${HOST.unmountStep(points.toReversed())}`);
}

async function askForDestination(dialogue: Dialogue, machine: Machine, source: string): Promise<string> {
  const places = placesBeside(machine, [source]);
  dialogue.say("", "The files have to go to another disk.");
  if (places.length > 0)
    dialogue.say(
      ...columns(
        places.map((point) => [printableMessage(point), roomAt(point)]),
        "  ",
      ),
    );
  for (;;) {
    const answer = await dialogue.ask("Which folder should they go to? Give a new or empty one:");
    if (answer === "") continue;
    const path = pathOf(answer);
    const objection = objectionTo(path, machine, [source]);
    if (objection === undefined && machine.liesOn(path, source) === undefined)
      dialogue.say(printableMessage(`It cannot be told whether ${path} is on ${source}. Make sure that it is not.`));
    if (objection === undefined) return path;
    dialogue.say(printableMessage(objection));
  }
}

function roomAt(point: string): string {
  const free = attempt(() => freeBytes(point)) ?? Infinity;
  return free < Infinity ? `${humanSize(free)} free` : "";
}
