import { totalLength } from "../../util/ranges.js";
import type { Source } from "../../volume/geometry/model.js";
import type { VolumeInfo } from "../../volume/info.js";
import { MANIFEST_NAME } from "../records/manifest.js";
import { RUN_RECORD_NAME, type RunRecord } from "../records/run-record.js";
import { counted, isoSeconds } from "../text.js";
import { type Html, markup } from "./html.js";

type Fact = readonly [name: string, value: string | number | boolean | null, source?: string];

const SOURCES: Record<Source, string> = {
  user: "given by the user",
  superblock: "read from a superblock",
  checksums: "inferred from checksums",
  structures: "inferred from surviving structures",
  mkfs: "what mkfs would choose",
  assumed: "assumed",
};

const PARAMETERS: Record<keyof VolumeInfo["parameters"], string> = {
  offset: "Offset",
  blockSize: "Block size",
  inodeSize: "Inode size",
  size: "Size",
  inodeRatio: "Bytes per inode",
  inodesPerGroup: "Inodes per group",
  blocksPerGroup: "Blocks per group",
  flexSize: "Groups per flex group",
  sparseSuper: "Sparse superblocks",
  is64Bit: "64-bit",
  reservedDescriptorBlocks: "Reserved descriptor blocks",
};

/** Facts with no value are left out. */
function table(title: string, facts: readonly Fact[]): Html {
  const rows = facts.map(([name, value, source]) => {
    if (value === null || value === "") return "";
    const text = typeof value === "boolean" ? (value ? "yes" : "no") : value;
    return markup`<tr><th scope="row">${name}</th><td><bdi>${text}</bdi>${source ? markup` <span class="quiet">(${source})</span>` : ""}</td></tr>`;
  });
  return facts.length === 0 ? markup`` : markup`<h3>${title}</h3><table>${rows}</table>`;
}

function volumeTable(volume: VolumeInfo): Html {
  const parameters = Object.entries(PARAMETERS).map(([key, name]): Fact => {
    const parameter = volume.parameters[key as keyof typeof PARAMETERS];
    return parameter ? [name, parameter.value, SOURCES[parameter.source]] : [name, "unknown"];
  });
  return table(`Volume ${volume.number}`, [
    ["UUID", volume.uuid],
    ["Label", volume.label],
    ["Partition", volume.partition],
    ["Logical volume", volume.logicalVolume],
    ["Superblock", volume.superblock ?? "none"],
    ["Metadata checksums", volume.checksums],
    ["Inodes found", volume.inodes],
    ["Journal transactions", volume.transactions],
    ["Last changed", volume.lastChanged === null ? null : isoSeconds(volume.lastChanged)],
    ...parameters,
  ]);
}

export function detailsSection(run: RunRecord): Html {
  const { image } = run;
  const tables = [
    table("Run", [
      ["Version", run.version],
      ["Arguments", run.arguments ? JSON.stringify(run.arguments) : "none: called as a library"],
      ["Options", JSON.stringify(run.options)],
    ]),
    table("Image", [
      ["Path", image.path],
      ["Size", image.size],
      ["Containers", image.containers.join(", ")],
      ["SHA-256 of a sample", image.sample],
      ["SHA-256", image.hashes?.sha256 ?? null],
      ["SHA-1", image.hashes?.sha1 ?? null],
      ["MD5", image.hashes?.md5 ?? null],
      ["Unread", `${counted(totalLength(image.missing), "byte")} in ${counted(image.missing.length, "place")}`],
      ...image.partitions.map(({ number, table, offset, size }): Fact => [
        `Partition ${number}`,
        `${size} at ${offset}`,
        table,
      ]),
    ]),
    ...run.members.map(({ path, size, containers, hashes }, index) =>
      table(`Disk ${index}`, [
        ["Path", path],
        ["Size", size],
        ["Containers", containers.join(", ")],
        ["SHA-256", hashes?.sha256 ?? null],
      ]),
    ),
    ...run.layers.map(({ number, name, description, array }) =>
      table(`Layer ${number}`, [
        [name, description, array?.source],
        ...(array?.members ?? []).map((member, role): Fact => [`Role ${role}`, member.name, member.state]),
      ]),
    ),
    run.volumes.map(volumeTable),
    table("Structures found", Object.entries(run.findings.found)),
    table("Candidates rejected, by rule", Object.entries(run.findings.rejected)),
  ];
  return markup`<details><summary>Details for an examiner</summary>
<p class="quiet">Sizes and offsets are in bytes. ${RUN_RECORD_NAME} holds this record, and ${MANIFEST_NAME} each file's hashes and blocks.</p>${tables}</details>`;
}
