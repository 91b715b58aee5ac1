import type { VNode } from "preact";
import type { FileRow } from "../../output/explorer/rows.js";
import { Remarks, sizeText, timeText, VerdictLabel, visible, wordsFor } from "./parts.js";

interface Props {
  file: Pick<FileRow, "folder" | "size" | "modified" | "verdict">;
  remarks: readonly string[];
  /** Further lines. Those without a value are left out. */
  more?: Record<string, string>;
}

/** A file's verdict with its reasons, and then its place, size and time. */
export function FileFactList({ file: { folder, size, modified, verdict }, remarks, more }: Props): VNode {
  const facts = { Folder: visible(folder), Size: sizeText(size), Modified: timeText(modified), ...more };
  return (
    <>
      <p>
        <strong>
          <VerdictLabel verdict={verdict} />
        </strong>{" "}
        <span class="quiet">{wordsFor(verdict).meaning}</span>
      </p>
      <Remarks remarks={remarks} />
      <dl>
        {Object.entries(facts).map(
          ([label, value]) =>
            value && (
              <>
                <dt>{label}</dt>
                <dd>{value}</dd>
              </>
            ),
        )}
      </dl>
    </>
  );
}
