import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { FOLDER_ORDER, type FolderRow, type RowFilter } from "../../output/explorer/rows.js";
import { grouped } from "../../output/text.js";
import { PagedView } from "./paged-view.js";
import { Name, Tick, visible } from "./parts.js";
import type { RowSource } from "./source.js";

const ROW_HEIGHT = 28;
/** A deeper folder is indented no further, or its name would be out of sight. */
const DEEPEST_INDENT = 12;

interface Props {
  source: RowSource;
  filter: RowFilter;
  revision: number;
  folder: string;
  onChoose: (folder: string) => void;
}

export function FolderTree({ source, filter, revision, folder, onChoose }: Props): VNode {
  const [states, setStates] = useState<ReadonlyMap<string, boolean>>(new Map());
  const pathsThatAre = (isOpen: boolean): string[] => [...states.keys()].filter((path) => states.get(path) === isOpen);
  const toggle = ({ path, isOpen }: FolderRow): void =>
    void (isOpen !== null && setStates(new Map(states).set(path, !isOpen)));
  const tick = ({ path }: FolderRow, isTicked: boolean): void =>
    source.tick?.({ folder: path, filter, order: FOLDER_ORDER, isTicked });

  function onKey(key: string, row: FolderRow, index: number, moveTo: (index: number) => void): boolean {
    if (key === " ") tick(row, row.ticked < row.restorable);
    else if (key === (row.isOpen ? "ArrowLeft" : "ArrowRight")) toggle(row);
    else if (key === "ArrowLeft") moveTo(row.parentRow);
    else if (key === "ArrowRight") moveTo(index + 1);
    else return false;
    return true;
  }

  function draw(row: FolderRow): VNode {
    const name = row.name || "All files";
    const onTwisty = (event: Event): void => {
      event.stopPropagation();
      if (event.type === "click") toggle(row);
    };
    return (
      <>
        <span
          class="twisty"
          style={{ marginLeft: `${Math.min(DEEPEST_INDENT, Math.max(0, row.depth - 1)) * 0.9}rem` }}
          onClick={onTwisty}
          onDblClick={onTwisty}
        />
        {source.tick && <Tick label={name} counts={row} onTick={(isTicked) => tick(row, isTicked)} />}
        <Name text={name} />
        <span class="note" title={visible(row.note)}>
          {visible(row.note)}
        </span>
        <span class="quiet">{grouped(row.files)}</span>
      </>
    );
  }

  return (
    <PagedView<FolderRow>
      id="tree"
      label="Folders"
      role="tree"
      rowHeight={ROW_HEIGHT}
      subject={JSON.stringify(filter)}
      revisions={[source, revision, states]}
      load={(range) => source.folders({ ...range, filter, opened: pathsThatAre(true), closed: pathsThatAre(false) })}
      keyOf={({ path }) => path}
      chosen={folder}
      onChoose={({ path }) => onChoose(path)}
      onOpen={toggle}
      onKey={onKey}
      attributesOf={({ depth, isOpen }) => ({
        "aria-level": depth + 1,
        "aria-expanded": (depth > 0 ? isOpen : null) ?? undefined,
      })}
      draw={draw}
    />
  );
}
