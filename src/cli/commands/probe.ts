import { layerLines } from "../../output/layers.js";
import { eventLines } from "../../output/event-text.js";
import { columns, counted, humanSize, isoSeconds, printable, printableMessage } from "../../output/text.js";
import { fateOf } from "../../output/volume-fate.js";
import type { Source } from "../../volume/geometry/model.js";
import type { VolumeInfo } from "../../volume/info.js";
import { type Command, Exit } from "../command.js";
import { IMAGE_FLAGS, withSurvey } from "../context.js";
import { read, switchFlag } from "../flags/flags.js";
import { nothingFound } from "../nothing-found.js";

const FLAGS = { json: switchFlag("Print JSON, with the counts of findings and of rejected candidates") };

const SOURCES: Record<Source, string> = {
  user: "as you gave it",
  superblock: "from a superblock that agrees with the files",
  checksums: "proved by the checksums of its folders",
  structures: "worked out from where its files and folders lie",
  mkfs: "what mkfs chooses, and all that was found agrees",
  assumed: "a guess: nothing on the disk settles it",
};

const bytes = (value: number | boolean): string =>
  Number(value) < 1024 ? `${value} bytes` : `${humanSize(Number(value))} (${value} bytes)`;
const yesOrNo = (value: number | boolean): string => (value ? "yes" : "no");

const PARAMETERS: [keyof VolumeInfo["parameters"], string, (value: number | boolean) => string][] = [
  ["offset", "Starts at", (value) => `byte ${value}`],
  ["size", "Size", bytes],
  ["blockSize", "Block size", (value) => `${value} bytes`],
  ["inodeSize", "Inode size", (value) => `${value} bytes`],
  ["inodeRatio", "Bytes per inode", String],
  ["inodesPerGroup", "Inodes per group", String],
  ["blocksPerGroup", "Blocks per group", String],
  ["flexSize", "Groups per flex group", String],
  ["sparseSuper", "Sparse superblocks", yesOrNo],
  ["is64Bit", "64-bit mode", yesOrNo],
  ["reservedDescriptorBlocks", "Reserved descriptor blocks", String],
];

/** Those that are not peculiar to ext. */
const SHARED_PARAMETERS = 3;

function describe(volume: VolumeInfo): string[] {
  const shown = volume.fileSystem === "ext" ? PARAMETERS : PARAMETERS.slice(0, SHARED_PARAMETERS);
  const rows = shown.map(([name, title, format]) => {
    const parameter = volume.parameters[name];
    return parameter
      ? [title, format(parameter.value), SOURCES[parameter.source]]
      : [title, "unknown", "not needed to recover its files"];
  });
  return [
    `Volume ${volume.number}: ${fateOf(volume)}`,
    volume.lastChanged === null
      ? "  All its inodes are gone. Its folders still give the names, and the contents can be carved."
      : `  Traces of ${counted(volume.inodes, "file or folder", "files and folders")}, last changed ${isoSeconds(volume.lastChanged)}.`,
    ...(volume.layer === null ? [] : [`  It is in layer ${volume.layer}.`]),
    ...(volume.member === null ? [] : [`  It is on disk ${volume.member}.`]),
    ...(volume.partition === null ? [] : [`  It is in partition ${volume.partition}.`]),
    ...(volume.logicalVolume === null ? [] : [`  It is the LVM volume ${printable(volume.logicalVolume)}.`]),
    ...(volume.uuid ? [`  UUID ${volume.uuid}${volume.label ? `, label "${printable(volume.label)}"` : ""}.`] : []),
    ...(volume.numbered || volume.lastChanged === null
      ? []
      : ["  Too little of it is left to match files with names, so only their contents can come back."]),
    ...volume.storedImages.map(
      (inode) => `  Its file with inode ${inode} is a disk image. Recover it, then run ext4carve on that file.`,
    ),
    "",
    ...columns(rows, "  "),
    "",
  ];
}

export const probe: Command = {
  usage: "probe <image>",
  description: "Show the volumes found, and what happened to them",
  flags: { Output: FLAGS, ...IMAGE_FLAGS },
  examples: [["$0 probe disk.img", "See what was on a disk"]],
  run: (given, signal) =>
    withSurvey(given, signal, async (context) => {
      const { image, disk, survey } = context;
      const { volumes, counts } = survey;
      const events = await survey.events({ signal });
      if (read(given, FLAGS).json)
        console.log(
          JSON.stringify(
            {
              size: disk.size,
              containers: disk.containers,
              partitions: disk.partitions,
              layers: survey.layers,
              missing: survey.missing,
              notices: survey.notices,
              volumes,
              events,
              ...counts,
            },
            null,
            2,
          ),
        );
      else if (volumes.length > 0) {
        const heading = `${printableMessage(image)} (${[...disk.containers, `${humanSize(disk.size)}${given.member === undefined ? "" : " with its members"}`].join(", ")}) holds ${counted(volumes.length, "volume")}.`;
        const next =
          "To get the files back, run recover with --out and a folder on another disk. It needs none of these numbers.";
        console.log(
          [
            heading,
            ...columns(
              disk.partitions.map(({ table, number, offset, size }) => [
                `${table} partition ${number}`,
                `at byte ${offset}`,
                humanSize(size),
              ]),
              "  ",
            ),
            "",
            ...survey.layers.flatMap(layerLines),
            ...volumes.flatMap(describe),
            ...(events.length > 0
              ? [
                  "What happened, the latest first. Choose one with --event:",
                  ...eventLines(events, volumes.length > 1),
                  "",
                ]
              : []),
            next,
          ].join("\n"),
        );
      }
      return volumes.length > 0 ? Exit.finished : nothingFound(context, given);
    }),
};
