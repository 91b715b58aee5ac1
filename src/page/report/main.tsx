// The script of report.html.

import { render, type VNode } from "preact";
import { useState } from "preact/hooks";
import { Explorer } from "../../output/explorer/explorer.js";
import type { FileRow } from "../../output/explorer/rows.js";
import { FileFactList } from "../explorer/facts.js";
import { FileExplorer, type Look } from "../explorer/file-explorer.js";
import { visible } from "../explorer/parts.js";
import type { RowSource } from "../explorer/source.js";
import { Thumbnail } from "../explorer/thumbnail.js";
import { ReportLines } from "./lines.js";
import { linkTo } from "./link.js";

function* blocks(): Generator<string> {
  for (const script of document.querySelectorAll("script.rows")) {
    yield script.textContent;
    script.remove();
  }
}

const lines = new ReportLines(blocks());
const explorer = new Explorer(lines.table);

/** Only a regular file is linked: a link that was recovered can point anywhere. */
function linkOf(file: FileRow): string | null {
  const { type, output } = lines.factsOf(file);
  return type === "file" && output !== null ? linkTo(output) : null;
}

const source: RowSource = {
  files: (query) => Promise.resolve(explorer.files(query)),
  folders: (query) => Promise.resolve(explorer.folders(query)),
  thumbnailOf: (file) => linkOf(file)!,
  linkOf,
  volumes: lines.table.top.folders.map(({ volume }) => volume),
  events: [...document.querySelectorAll<HTMLLIElement>("#events li")].map(({ value, textContent }) => ({
    number: value,
    text: textContent,
  })),
};

function details(file: FileRow): VNode {
  const { type, remarks, output } = lines.factsOf(file);
  const link = linkOf(file);
  return (
    <>
      {link && (file.kind === "photos" || file.kind === "videos") && <Thumbnail file={file} address={link} />}
      <FileFactList
        file={file}
        remarks={remarks}
        more={{ Type: type === "file" ? "" : type, "Saved as": output === null ? "Not saved" : visible(output) }}
      />
    </>
  );
}

function ReportFiles(): VNode {
  const [look, setLook] = useState<Look>({ filter: {}, isGallery: false });
  return (
    <FileExplorer
      source={source}
      look={look}
      onLook={setLook}
      details={details}
      remarksOn={(path) => lines.remarksOnFolder(path)}
    />
  );
}

render(<ReportFiles />, document.getElementById("explorer")!);
