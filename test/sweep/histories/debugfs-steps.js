// The steps that debugfs takes. Each returns its words for the history.
import { rmSync, writeFileSync } from "node:fs";
import { debugfs, shiftedTime } from "./tools.js";
import { mountedTree } from "./truth.js";
import { contentFor, fileNameFrom, nameFrom } from "./workspace.js";

const [HOUR, DAY] = [3600, 86_400];

/** Seconds ahead or behind. */
export const chooseShift = (random) =>
  random.pick([-1, 1]) * random.pick([90, 2 * HOUR, 3 * DAY, 400 * DAY, 2000 * DAY]);

export function describeShift(shift) {
  const [unit, name] = Math.abs(shift) >= DAY ? [DAY, "d"] : Math.abs(shift) >= HOUR ? [HOUR, "h"] : [1, "s"];
  return `${shift > 0 ? "+" : ""}${shift / unit}${name}`;
}

export function debugfsWork({ image, random, diary, facts, clock }) {
  const files = [...mountedTree(image)].filter(([, { type, links }]) => type === "file" && links === 1);
  // No file is taken twice, so that the diary misses no content.
  const take = () => (files.length > 0 ? files.splice(random.between(0, files.length - 1), 1) : []);
  const folder = nameFrom(random);
  const commands = [`mkdir ${folder}`, `cd ${folder}`];
  for (const [path] of take()) commands.push(`ln /${path} link`, "sif link links_count 2");
  // debugfs would look for "/name" in the current folder.
  for (const [path] of [...take(), ...take()]) commands.push(`rm /./${path}`);
  const sources = Array.from({ length: random.between(2, 5) }, (_, index) => `${image}.${index}`);
  for (const source of sources) {
    const name = fileNameFrom(random);
    const bytes = contentFor(random, name);
    diary.note(bytes, 0);
    writeFileSync(source, bytes);
    commands.push(`write ${source} ${name}`);
    if (random.chance(0.2)) commands.push(`rm ${name}`);
  }
  const large = files.filter(([, { bytes }]) => bytes.length > 4 * facts.blockSize);
  if (large.length > 0)
    commands.push(`punch /${random.pick(large)[0]} ${random.between(0, 1)} ${random.between(1, 3)}`);
  debugfs(image, commands, clock);
  for (const source of sources) rmSync(source);
  diary.noteTree(mountedTree(image));
  return "debugfs work";
}

export function inodeTimes({ image, random, facts, clock }) {
  const shift = chooseShift(random);
  const all = ["atime", "mtime", "ctime", ...(facts.inodeSize > 128 ? ["crtime"] : [])];
  const fields = random.chance(0.5) ? all : [random.pick(all.slice(1))];
  const share = random.pick([0.2, 0.5, 1]);
  const paths = ["", ...mountedTree(image).keys()].filter(() => random.chance(share));
  const commands = paths.flatMap((path) => fields.map((field) => `sif /${path} ${field} @${shiftedTime(shift)}`));
  debugfs(image, commands, clock);
  return `sif ${fields} ${describeShift(shift)} on ${paths.length}`;
}

export function mkfsTime({ image, random, clock }) {
  const shift = chooseShift(random);
  debugfs(image, [`ssv mkfs_time @${shiftedTime(shift)}`], clock);
  return `ssv mkfs_time ${describeShift(shift)}`;
}
