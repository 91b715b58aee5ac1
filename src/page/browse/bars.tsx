// The bars above and below the page of browse.

import type { VNode } from "preact";
import type { BrowseStatus } from "../../output/explorer/protocol.js";
import { grouped } from "../../output/text.js";
import { visible } from "../explorer/parts.js";
import { call } from "./client.js";
import { amountText } from "./restore-dialog.js";

export function ScanState({ status: { scan, failure, overview } }: { status: BrowseStatus }): VNode {
  if (!scan)
    return (
      <p id="scan" class={failure ? "suspect" : "quiet"}>
        {failure && `${visible(failure)} `}
        {overview?.isQuick ? "This is the result of the quick scan." : "The whole disk has been scanned."}
      </p>
    );
  return (
    <p id="scan" class="quiet">
      <span>
        {scan.label}… {scan.detail}
      </span>
      <progress key={scan.share === null} aria-label={scan.label} value={scan.share ?? undefined} />
      {overview && (
        <button title="Keep to what has been found so far" onClick={() => void call("stopScan")}>
          Stop
        </button>
      )}
    </p>
  );
}

interface Props {
  status: BrowseStatus;
  onUntick: () => void;
  onRestore: () => void;
}

export function TickBar({ status: { ticked, restore }, onUntick, onRestore }: Props): VNode {
  const hasTicks = ticked.files > 0;
  return (
    <footer>
      <span id="ticked" role="status" class={hasTicks ? "" : "quiet"}>
        {hasTicks ? `Ticked: ${amountText(ticked)}` : "Tick the files and folders that you want back."}
      </span>
      {hasTicks && <button onClick={onUntick}>Untick all</button>}
      {hasTicks && (
        <a class="button" href="selection" download title="For ext4carve recover --selection">
          Save selection
        </a>
      )}
      <button class="primary" disabled={!hasTicks && !restore} onClick={onRestore}>
        {!restore
          ? "Restore…"
          : restore.state === "running"
            ? `Restoring: ${grouped(restore.done.files)} of ${grouped(restore.total.files)}`
            : `Restore ${restore.state}: show`}
      </button>
    </footer>
  );
}
