// The files in and below a folder, as a list or as a gallery.

import type { ComponentChildren, VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { type Counts, type FileRow, FOLDER_ORDER, type Order, type RowFilter } from "../../output/explorer/rows.js";
import { counted } from "../../output/text.js";
import { PagedView } from "./paged-view.js";
import { Name, sizeText, Tick, timeText, VerdictLabel, visible } from "./parts.js";
import type { RowSource } from "./source.js";
import { Thumbnail } from "./thumbnail.js";

const ROW_HEIGHT = 28;
const CELL = { width: 160, height: 172 };

const COLUMNS: Record<Order["by"], string> = {
  name: "Name",
  folder: "Folder",
  size: "Size",
  modified: "Modified",
  verdict: "Verdict",
};

interface Props {
  source: RowSource;
  folder: string;
  filter: RowFilter;
  isGallery: boolean;
  revision: number;
  chosen: FileRow | null;
  onChoose: (file: FileRow) => void;
  onOpen: (file: FileRow) => void;
  /** What stands to the left of the count. */
  children: ComponentChildren;
}

function Headings({ order, onOrder }: { order: Order; onOrder: (order: Order) => void }): VNode[] {
  return (Object.keys(COLUMNS) as Order["by"][]).map((by) => (
    <button
      class={`column-${by}`}
      aria-pressed={by === order.by}
      title={`Sort by ${COLUMNS[by].toLowerCase()}`}
      onClick={() =>
        onOrder({ by, isDescending: by === order.by ? !order.isDescending : by === "size" || by === "modified" })
      }
    >
      {COLUMNS[by]}
      {by === order.by && (order.isDescending ? " ↓" : " ↑")}
    </button>
  ));
}

export function FileView({
  source,
  folder,
  filter,
  isGallery,
  revision,
  chosen,
  onChoose,
  onOpen,
  children,
}: Props): VNode {
  const [order, setOrder] = useState(FOLDER_ORDER);
  const [counts, setCounts] = useState<Counts>();
  const query = { folder, filter, order };
  const subject = JSON.stringify([query, isGallery]);
  /** The row that was ticked last, from which Shift ticks a stretch. */
  const anchor = useMemo<{ index?: number }>(() => ({}), [subject]);

  function tick({ id }: FileRow, index: number, isTicked: boolean, isRange = false): void {
    const other = isRange ? anchor.index : undefined;
    source.tick?.(
      other === undefined
        ? { id, isTicked }
        : { ...query, from: Math.min(index, other), count: Math.abs(index - other) + 1, isTicked },
    );
    anchor.index = index;
  }

  function draw(file: FileRow, index: number): VNode {
    const box = source.tick && (
      <Tick
        label={file.name}
        counts={{ restorable: Number(file.isRestorable), ticked: Number(file.isTicked) }}
        onTick={(isTicked, isRange) => tick(file, index, isTicked, isRange)}
      />
    );
    const name = <Name text={file.name} link={source.linkOf?.(file)} />;
    const deleted = file.deleted && <span class="tag">deleted</span>;
    if (isGallery)
      return (
        <>
          <Thumbnail file={file} address={source.thumbnailOf(file)} />
          {box}
          <span class="badges">
            {deleted}
            {file.verdict !== "intact" && <VerdictLabel verdict={file.verdict} />}
          </span>
          {name}
        </>
      );
    return (
      <>
        {box}
        <span class="column-name">
          {name}
          {deleted}
        </span>
        <span class="column-folder quiet" title={visible(file.folder)}>
          <bdi>{visible(file.folder.slice(folder.length).replace(/^\//, ""))}</bdi>
        </span>
        <span class="column-size">{sizeText(file.size)}</span>
        <span class="column-modified quiet">{timeText(file.modified)}</span>
        <span class="column-verdict">
          <VerdictLabel verdict={file.verdict} />
        </span>
      </>
    );
  }

  return (
    <div class={isGallery ? "files gallery" : "files"}>
      <div class="place">
        {children}
        <span id="count" role="status">
          {counts && counted(counts.files, "file")}
        </span>
      </div>
      <div class="headings">
        {source.tick && counts && (
          <Tick
            label="all of these"
            counts={counts}
            isTabStop
            onTick={(isTicked) => source.tick!({ ...query, isTicked })}
          />
        )}
        <Headings order={order} onOrder={setOrder} />
      </div>
      <PagedView<FileRow, Counts>
        id="list"
        label="Files"
        role="listbox"
        rowHeight={isGallery ? CELL.height : ROW_HEIGHT}
        cellWidth={isGallery ? CELL.width : undefined}
        subject={subject}
        revisions={[source, revision]}
        load={(range) => source.files({ ...query, ...range })}
        onLoad={setCounts}
        keyOf={({ id }) => id}
        chosen={chosen?.id}
        onChoose={onChoose}
        onOpen={onOpen}
        onKey={(key, file, index) => {
          if (key === " ") tick(file, index, !file.isTicked);
          return key === " ";
        }}
        attributesOf={({ isTicked }) => ({ "aria-checked": source.tick && isTicked })}
        draw={draw}
        whenEmpty={isGallery ? "No photo or video here passes the filters." : "No file here passes the filters."}
      />
    </div>
  );
}
