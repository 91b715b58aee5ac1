// The script of the page that browse serves.

import { render, type VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { BrowseStatus, Overview } from "../../output/explorer/protocol.js";
import { type FileRow, FOLDER_ORDER, type RowFilter, type TickChange } from "../../output/explorer/rows.js";
import { humanSize } from "../../output/text.js";
import { FileExplorer, type Look } from "../explorer/file-explorer.js";
import { Name } from "../explorer/parts.js";
import { ScanState, TickBar } from "./bars.js";
import { call, sourceOf, useStatus } from "./client.js";
import { FilePanel } from "./file-panel.js";
import { RestoreDialog } from "./restore-dialog.js";
import { Welcome } from "./welcome.js";

interface Props {
  status: BrowseStatus;
  overview: Overview;
  refresh: () => void;
  /** Null on the first screen. */
  look: Look | null;
  onLook: (look: Look) => void;
}

function Findings({ status, overview, refresh, look, onLook }: Props): VNode {
  const { edition } = overview;
  const [revision, setRevision] = useState(0);
  /** While the dialog is open, how many files were asked for. */
  const [asked, setAsked] = useState<number | null>(null);

  function revise(): void {
    setRevision((number) => number + 1);
    refresh();
  }

  const tick = (change: TickChange): Promise<void> => call("tick", change, edition).then(revise, revise);
  const tickAll = (filter: RowFilter, isTicked: boolean): Promise<void> =>
    tick({ folder: "", filter, order: FOLDER_ORDER, isTicked });
  const source = useMemo(() => sourceOf(overview, (change) => void tick(change)), [edition]);

  // A later scan numbers its events and volumes anew, so a filter on one would come to mean another.
  const earlier = useRef(overview);
  useLayoutEffect(() => {
    const kept = (list: "events" | "volumes", number?: number): number | undefined =>
      overview[list].find(({ text }) => text === earlier.current[list].find((one) => one.number === number)?.text)
        ?.number;
    if (look)
      onLook({
        ...look,
        filter: {
          ...look.filter,
          event: kept("events", look.filter.event),
          volume: kept("volumes", look.filter.volume),
        },
      });
    earlier.current = overview;
  }, [edition]);

  function closeDialog(): void {
    setAsked(null);
    void call("dismissRestore").then(refresh, refresh);
  }

  const details = (file: FileRow): VNode => (
    <FilePanel
      edition={edition}
      file={file}
      onVerdict={revise}
      onRestore={() => void tick({ id: file.id, isTicked: true }).then(() => setAsked(1))}
    />
  );
  return (
    <>
      <main>
        {look ? (
          <FileExplorer source={source} look={look} onLook={onLook} revision={revision} details={details} />
        ) : (
          <Welcome
            overview={overview}
            onLook={onLook}
            onRestore={(filter, files) => void tickAll(filter, true).then(() => setAsked(files))}
          />
        )}
      </main>
      {(look || status.ticked.files > 0 || status.restore) && (
        <TickBar status={status} onUntick={() => void tickAll({}, false)} onRestore={() => setAsked(Infinity)} />
      )}
      {asked !== null && <RestoreDialog status={status} asked={asked} onChange={refresh} onClose={closeDialog} />}
    </>
  );
}

function BrowsePage(): VNode | null {
  const { status, isGone, refresh } = useStatus();
  const [look, setLook] = useState<Look | null>(null);
  if (!status) return null;
  const { image, size, overview } = status;
  return (
    <>
      <header>
        {look && <button onClick={() => setLook(null)}>← What happened</button>}
        <h1>
          <Name text={image} /> <span class="quiet">{humanSize(size)}, only read</span>
        </h1>
        <ScanState status={status} />
      </header>
      {isGone && (
        <p class="notice" role="alert">
          ext4carve has ended. Run it again, and open the address that it prints.
        </p>
      )}
      {overview ? (
        <Findings status={status} overview={overview} refresh={refresh} look={look} onLook={setLook} />
      ) : (
        <main>
          <p class="empty">Looking for the files. The disk is only read, and nothing on it is changed.</p>
        </main>
      )}
    </>
  );
}

render(<BrowsePage />, document.body);
