// The first screen: what happened, and the likeliest thing to do about it.

import type { VNode } from "preact";
import type { Offer, Overview } from "../../output/explorer/protocol.js";
import type { RowFilter } from "../../output/explorer/rows.js";
import { counted, grouped } from "../../output/text.js";
import type { Look } from "../explorer/file-explorer.js";
import { capitalised, visible } from "../explorer/parts.js";

interface Props {
  overview: Overview;
  onRestore: (filter: RowFilter, files: number) => void;
  onLook: (look: Look) => void;
}

export function Welcome({ overview, onRestore, onLook }: Props): VNode {
  const { files, deleted, kinds, volumes, notices } = overview;
  const everything: Offer = {
    filter: {},
    whatHappened: "",
    label: files === 1 ? "the file" : `all ${counted(files, "file")}`,
    files,
  };
  const offers = [...overview.offers, ...(files > 0 ? [everything] : [])];
  const ways: [label: string, count: number, look: Look][] = [
    ["Photos and videos", kinds.photos + kinds.videos, { filter: {}, isGallery: true }],
    ["Documents", kinds.documents, { filter: { kind: "documents" }, isGallery: false }],
    ["Deleted files", deleted, { filter: { state: "deleted" }, isGallery: false }],
    ["All files", files, { filter: {}, isGallery: false }],
  ];
  return (
    <div class="welcome">
      <h2>What happened</h2>
      {volumes.length === 0 && (
        <p>
          {overview.isQuick ? "The quick scan found no volume." : "No ext2, ext3, ext4 or ReiserFS volume was found."}
        </p>
      )}
      {offers.map(({ filter, whatHappened, label, files: count }, index) => (
        <section class={index === 0 ? "offer is-likeliest" : "offer"}>
          <p>{whatHappened ? visible(whatHappened) : volumes.map(({ text }) => visible(text)).join(" ")}</p>
          {count > 0 ? (
            <p class="actions">
              <button class={index === 0 ? "primary" : ""} onClick={() => onRestore(filter, count)}>
                Restore {label}
              </button>
              <button onClick={() => onLook({ filter, isGallery: false })}>Look first</button>
            </p>
          ) : (
            <p class="quiet">
              {overview.isQuick
                ? "The quick scan found the content of none of these files."
                : "The content of none of these files was found."}
            </p>
          )}
        </section>
      ))}
      {notices.map((notice) => (
        <p class="notice">{capitalised(visible(notice))}</p>
      ))}
      <h2>Or look through the files</h2>
      <div class="ways">
        {ways.map(([label, count, look]) => (
          <button disabled={count === 0 && label !== "All files"} onClick={() => onLook(look)}>
            <strong>{grouped(count)}</strong>
            {label}
          </button>
        ))}
      </div>
    </div>
  );
}
