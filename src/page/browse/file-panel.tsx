// One file: its preview, its verdict, its earlier versions and what an examiner needs.

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ContentForm, FileDetails } from "../../output/explorer/protocol.js";
import type { FileRow } from "../../output/explorer/rows.js";
import { FileFactList } from "../explorer/facts.js";
import { sizeText, timeText, VerdictLabel, visible } from "../explorer/parts.js";
import { addressOf, call } from "./client.js";
import { Preview } from "./preview.js";

/** A file that the cursor passes within this many milliseconds is not read. */
const DELAY = 60;

function DiskMap({ map: { volume, content } }: Pick<FileDetails, "map">): VNode {
  const percent = (share: number): string => `${100 * share}%`;
  return (
    <svg class="disk-map" role="img" aria-label="Where the file lies on the disk">
      <rect class="volume" x={percent(volume[0])} width={percent(volume[1] - volume[0])} height="100%" />
      {content.map((share) => (
        <rect x={percent(share)} width="3" height="100%" />
      ))}
    </svg>
  );
}

function Versions({
  versions,
  shown,
  onShow,
}: Pick<FileDetails, "versions"> & { shown: number; onShow: (version: number) => void }): VNode {
  return (
    <section class="versions">
      <h4>Earlier versions</h4>
      <button aria-pressed={shown === 0} onClick={() => onShow(0)}>
        The latest
      </button>
      {versions.toReversed().map(({ version, modified, size, verdict }) => (
        <button aria-pressed={shown === version} onClick={() => onShow(version)}>
          {timeText(modified) || `Version ${version}`} · {sizeText(size)} · <VerdictLabel verdict={verdict} />
        </button>
      ))}
    </section>
  );
}

interface Props {
  edition: number;
  file: FileRow;
  onRestore: () => void;
  /** Reading the file has changed its verdict. */
  onVerdict: () => void;
}

export function FilePanel({ edition, file, onRestore, onVerdict }: Props): VNode {
  const [version, setVersion] = useState(0);
  const [isHex, setIsHex] = useState(false);
  const [answer, setAnswer] = useState<(FileDetails & { version: number }) | Error>();
  useEffect(() => {
    let isWanted = true;
    const timer = setTimeout(() => {
      call("details", { id: file.id, version }, edition).then(
        (details) => {
          if (isWanted) setAnswer({ ...details, version });
          if (version === 0 && details.verdict !== file.verdict) onVerdict();
        },
        (error: Error) => setAnswer(error),
      );
    }, DELAY);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [version]);
  if (!answer || answer instanceof Error) return <p class="empty">{answer ? visible(answer.message) : "Reading…"}</p>;

  const { preview, size, remarks, deletedAt, versions } = answer;
  const addressAs = (form: ContentForm): string => addressOf(form, edition, { id: file.id, version: answer.version });
  return (
    <>
      {preview && (
        <div class="preview">
          <Preview
            key={`${answer.version} ${isHex}`}
            kind={isHex ? "hex" : preview}
            size={size!}
            addressAs={addressAs}
          />
        </div>
      )}
      <p class="actions">
        {file.isRestorable && version === 0 && <button onClick={onRestore}>Restore…</button>}
        {preview && (
          <a class="button" href={addressAs("download")} download>
            Download
          </a>
        )}
        {preview && preview !== "hex" && (
          <button aria-pressed={isHex} onClick={() => setIsHex(!isHex)}>
            Hex
          </button>
        )}
      </p>
      <FileFactList
        file={{ ...answer, folder: file.folder }}
        remarks={remarks}
        more={{ Deleted: timeText(deletedAt) }}
      />
      {versions.length > 0 && <Versions versions={versions} shown={version} onShow={setVersion} />}
      <details>
        <summary>For an examiner</summary>
        <DiskMap map={answer.map} />
        <small>The whole disk, with the volume in grey and the file in blue.</small>
        <pre tabIndex={0}>{answer.examination}</pre>
      </details>
    </>
  );
}
