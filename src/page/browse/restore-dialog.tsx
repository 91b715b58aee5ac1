// Asks where the ticked files go, and shows how the restore gets on.

import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Amount, BrowseStatus, RestoreStatus } from "../../output/explorer/protocol.js";
import { VERDICT_ORDER } from "../../output/explorer/verdicts.js";
import { counted, grouped, humanSize } from "../../output/text.js";
import { capitalised, VerdictLabel, visible } from "../explorer/parts.js";
import { useLatest } from "../explorer/use-latest.js";
import { call } from "./client.js";

export function amountText({ files, bytes }: Amount): string {
  return `${counted(files, "file")}, ${humanSize(bytes)}`;
}

interface Props {
  status: BrowseStatus;
  /** How many files the button that opened the dialog spoke of. */
  asked: number;
  onChange: () => void;
  onClose: () => void;
}

function Room({ needed, free }: { needed: number; free: number }): VNode {
  return (
    <>
      <meter
        aria-label="Share of the free space"
        value={needed}
        max={Math.max(1, free)}
        high={0.9 * free}
        optimum={0}
      />
      <p class={needed > free ? "damaged" : "quiet"}>
        {humanSize(needed)} to write, and {humanSize(free)} free.
        {needed > free && " Choose another disk, or tick fewer files."}
      </p>
    </>
  );
}

function DestinationForm({ status: { ticked, overview }, asked, onChange, onClose }: Props): VNode {
  const places = useLatest(() => call("places"), []);
  const [typed, setTyped] = useState<string>();
  const [refusal, setRefusal] = useState<string | null>(null);
  const path = typed ?? places?.find(({ free }) => (free ?? Infinity) >= ticked.bytes)?.path ?? places?.[0]?.path ?? "";
  const place = useLatest(() => call("place", { path }), [path]);
  const objection = refusal ?? (places && place?.objection);

  function choose(next: string): void {
    setTyped(next);
    setRefusal(null);
  }

  function start(event: Event): void {
    event.preventDefault();
    call("restore", { path }).then(onChange, (error: Error) => setRefusal(error.message));
  }

  return (
    <form onSubmit={start}>
      <h2>Restore {amountText(ticked)}</h2>
      {ticked.files > asked && <p>This includes {counted(ticked.files - asked, "other file")} that you had ticked.</p>}
      {overview?.isQuick && (
        <p class="notice">These are from the quick scan. A full scan can find more files, and more signs of damage.</p>
      )}
      <label for="destination">Into this new or empty folder, on another disk:</label>
      <input
        id="destination"
        autofocus
        autocomplete="off"
        spellcheck={false}
        value={path}
        onInput={({ currentTarget }) => choose(currentTarget.value)}
      />
      {places && places.length > 1 && (
        <p class="actions">
          {places.map((one) => (
            <button type="button" aria-pressed={one.path === path} onClick={() => choose(one.path)}>
              {visible(one.path)}
              {one.free !== null && <small>{humanSize(one.free)} free</small>}
            </button>
          ))}
        </p>
      )}
      {objection ? (
        <p class="damaged" role="alert">
          {visible(objection)}
        </p>
      ) : (
        place?.free != null && <Room needed={ticked.bytes} free={place.free} />
      )}
      <p class="actions last">
        <button type="button" onClick={onClose}>
          Cancel
        </button>
        <button class="primary" disabled={!place || place.objection !== null}>
          Restore
        </button>
      </p>
    </form>
  );
}

const TITLES: Record<RestoreStatus["state"], string> = {
  running: "Restoring…",
  stopped: "The restore was stopped",
  failed: "The restore failed",
  finished: "The files are restored",
};

function RestoreProgress({
  restore,
  onChange,
  onClose,
}: Omit<Props, "status" | "asked"> & { restore: RestoreStatus }): VNode {
  const { state, destination, done, total, verdicts, unwritten, failure } = restore;
  const send = (name: "stopRestore" | "resumeRestore" | "dismissRestore") => () =>
    void call(name).then(onChange, onChange);
  return (
    <>
      <h2 aria-live="polite">
        {state === "finished" && unwritten > 0 ? "Not all of the files are restored" : TITLES[state]}
      </h2>
      {failure && (
        <p class="damaged" role="alert">
          {capitalised(visible(failure))}
        </p>
      )}
      {state !== "finished" && (
        <>
          <progress aria-label="Restored so far" value={done.bytes + done.files} max={total.bytes + total.files} />
          <p class="quiet">
            {grouped(done.files)} of {counted(total.files, "file")}, {humanSize(done.bytes)} of {humanSize(total.bytes)}
          </p>
        </>
      )}
      <p>
        Folder: <code>{visible(destination)}</code>
      </p>
      <ul>
        {VERDICT_ORDER.map(
          (verdict) =>
            verdicts[verdict] && (
              <li>
                <VerdictLabel verdict={verdict} />: {counted(verdicts[verdict], "file")}
              </li>
            ),
        )}
        {unwritten > 0 && <li class="damaged">Could not be written: {counted(unwritten, "file")}</li>}
      </ul>
      {state === "finished" && (
        <p class="quiet">
          Open report.html in that folder to see them. manifest.jsonl has the hash and the verdict of each.
        </p>
      )}
      <p class="actions last">
        {state === "running" && <button onClick={send("stopRestore")}>Stop</button>}
        {(state === "stopped" || state === "failed") && (
          <>
            <button onClick={send("dismissRestore")}>Choose another folder</button>
            <button onClick={send("resumeRestore")}>Go on</button>
          </>
        )}
        <button key="close" class="primary" onClick={onClose}>
          {state === "running" ? "Keep looking" : "Close"}
        </button>
      </p>
    </>
  );
}

export function RestoreDialog(props: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current!.showModal(), []);
  const { restore } = props.status;
  // Closing the element, and not just removing it, gives the focus back.
  const inner = { ...props, onClose: () => dialog.current!.close() };
  return (
    <dialog ref={dialog} aria-label="Restore" onClose={props.onClose}>
      {restore ? <RestoreProgress {...inner} restore={restore} /> : <DestinationForm {...inner} />}
    </dialog>
  );
}
