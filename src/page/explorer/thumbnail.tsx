import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { extensionOf } from "../../format/content/kinds.js";
import type { FileRow } from "../../output/explorer/rows.js";
import { visible } from "./parts.js";

/** A cell that is scrolled past within this many milliseconds reads nothing from the disk. */
const DELAY = 80;

/** A photo or a video's first frame, or else its extension. */
export function Thumbnail({ file, address }: { file: FileRow; address: string }): VNode {
  const [state, setState] = useState<"waiting" | "shown" | "failed">("waiting");
  useEffect(() => {
    const timer = setTimeout(() => setState("shown"), DELAY);
    return () => clearTimeout(timer);
  }, [address]);
  const fail = (): void => setState("failed");
  const isVideo = file.kind === "videos";
  return (
    <div class={isVideo ? "thumbnail video" : "thumbnail"}>
      {state === "failed" && <span>{visible(extensionOf(file.name).toUpperCase()) || "?"}</span>}
      {state === "shown" && !isVideo && <img src={address} alt="" decoding="async" draggable={false} onError={fail} />}
      {state === "shown" && isVideo && (
        <video
          src={`${address}#t=0.1`}
          preload="metadata"
          muted
          tabIndex={-1}
          onError={fail}
          onLoadedMetadata={({ currentTarget }) => currentTarget.videoWidth === 0 && fail()}
        />
      )}
    </div>
  );
}
