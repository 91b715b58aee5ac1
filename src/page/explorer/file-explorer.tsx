// The filters, the tree, the files and a place for one file's details: all that browse and the report share.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { type FileRow, FOLDER_ORDER, type RowFilter } from "../../output/explorer/rows.js";
import { FileView } from "./file-view.js";
import { FilterBar } from "./filter-bar.js";
import { FolderTree } from "./folder-tree.js";
import { Name, Remarks, visible } from "./parts.js";
import type { RowSource } from "./source.js";

/** What is being looked at. */
export interface Look {
  filter: RowFilter;
  isGallery: boolean;
}

interface Props {
  source: RowSource;
  look: Look;
  onLook: (look: Look) => void;
  /** Changes when the rows have. */
  revision?: number;
  details: (file: FileRow) => ComponentChildren;
  /** What there is to say of a folder. */
  remarksOn?: (folder: string) => string[];
}

function Crumbs({ folder, onChoose }: { folder: string; onChoose: (folder: string) => void }): VNode {
  const names = folder === "" ? [] : folder.split("/");
  return (
    <nav aria-label="Path">
      {["All files", ...names].map((name, depth) => (
        <button tabIndex={-1} onClick={() => onChoose(names.slice(0, depth).join("/"))}>
          {visible(name)}
        </button>
      ))}
    </nav>
  );
}

export function FileExplorer({ source, look, onLook, revision = 0, details, remarksOn }: Props): VNode {
  const [folder, setFolder] = useState("");
  const [choice, setChoice] = useState<{ source: RowSource; file: FileRow } | null>(null);
  const [isWide, setIsWide] = useState(false);
  // An id and a path hold only for the source that gave them.
  const chosen = choice?.source === source ? choice.file : null;
  useEffect(() => {
    const found = source.files({ folder, filter: {}, order: FOLDER_ORDER, from: 0, count: 0 });
    found.then(
      ({ files }) => files === 0 && setFolder(""),
      () => undefined,
    );
  }, [source]);

  const { isGallery } = look;
  const filter = isGallery ? { ...look.filter, isPicture: true } : look.filter;
  const remarks = remarksOn?.(folder) ?? [];

  function open(file: FileRow): void {
    const link = source.linkOf?.(file);
    if (link) window.open(link, "_blank", "noopener");
    else setIsWide(!isWide);
  }

  function close(): void {
    setChoice(null);
    setIsWide(false);
    document.getElementById("list")!.focus();
  }

  return (
    <div class="explorer" onKeyDown={({ key }) => key === "Escape" && chosen && close()}>
      <FilterBar source={source} filter={look.filter} onFilter={(next) => onLook({ ...look, filter: next })}>
        <span class="switch">
          <button aria-pressed={!isGallery} onClick={() => onLook({ ...look, isGallery: false })}>
            List
          </button>
          <button aria-pressed={isGallery} onClick={() => onLook({ ...look, isGallery: true })}>
            Gallery
          </button>
        </span>
      </FilterBar>
      <div class={chosen && isWide ? "panes is-wide" : "panes"}>
        <FolderTree source={source} filter={filter} revision={revision} folder={folder} onChoose={setFolder} />
        <FileView
          source={source}
          folder={folder}
          filter={filter}
          isGallery={isGallery}
          revision={revision}
          chosen={chosen}
          onChoose={(file) => setChoice({ source, file })}
          onOpen={open}
        >
          <div>
            <Crumbs folder={folder} onChoose={setFolder} />
            {remarks.length > 0 && <Remarks remarks={remarks} />}
          </div>
        </FileView>
        {chosen && (
          <aside id="chosen" aria-label="The chosen file">
            <header>
              <h3>
                <Name text={chosen.name} link={source.linkOf?.(chosen)} />
              </h3>
              <button class="widen" aria-pressed={isWide} onClick={() => setIsWide(!isWide)}>
                Larger
              </button>
              <button aria-label="Close" onClick={close}>
                ✕
              </button>
            </header>
            <div key={chosen.id}>{details(chosen)}</div>
          </aside>
        )}
      </div>
    </div>
  );
}
