// Shows a file's content. Nothing from the disk is ever put into this page as markup.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ContentForm, PreviewKind } from "../../output/explorer/protocol.js";
import { humanSize } from "../../output/text.js";
import { useLatest } from "../explorer/use-latest.js";
import { bytesAt } from "./client.js";

const TEXT_SHOWN = 128 * 1024;
const HEX_PAGE = 256;
const HEX_LINE = 8;

function Text({ address, size }: { address: string; size: number }): VNode {
  const bytes = useLatest(() => bytesAt(address, 0, TEXT_SHOWN), [address]);
  const encoding = bytes?.[0] === 0xff ? "utf-16le" : bytes?.[0] === 0xfe ? "utf-16be" : "utf-8";
  return (
    <>
      <pre class="text" tabIndex={0}>
        {size === 0 ? "The file is empty." : bytes && new TextDecoder(encoding).decode(bytes)}
      </pre>
      {size > TEXT_SHOWN && <p class="quiet">This is the first {humanSize(TEXT_SHOWN)}.</p>}
    </>
  );
}

function hexLines(bytes: Uint8Array, start: number): string[] {
  const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, "0");
  return Array.from({ length: Math.ceil(bytes.length / HEX_LINE) }, (_, line) => {
    const row = [...bytes.subarray(line * HEX_LINE, (line + 1) * HEX_LINE)];
    const letters = String.fromCharCode(...row).replace(/[^ -~]/g, "·");
    return `${hex(start + line * HEX_LINE, 8)}  ${row
      .map((byte) => hex(byte, 2))
      .join(" ")
      .padEnd(3 * HEX_LINE)} ${letters}`;
  });
}

function Hex({ address, size }: { address: string; size: number }): VNode {
  const [start, setStart] = useState(0);
  const lines = useLatest(async () => hexLines(await bytesAt(address, start, HEX_PAGE), start), [address, start]);
  return (
    <>
      <pre tabIndex={0}>{lines?.join("\n")}</pre>
      {size > HEX_PAGE && (
        <input
          type="range"
          aria-label="Offset"
          min={0}
          max={size - 1}
          step={HEX_PAGE}
          value={start}
          onInput={({ currentTarget }) => setStart(currentTarget.valueAsNumber)}
        />
      )}
    </>
  );
}

interface Props {
  kind: PreviewKind;
  size: number;
  addressAs: (form: ContentForm) => string;
}

export function Preview({ kind, size, addressAs }: Props): VNode {
  const [hasFailed, setHasFailed] = useState(false);
  const [address, onError] = [addressAs("bytes"), () => setHasFailed(true)];
  if (hasFailed)
    return (
      <p class="empty">
        This browser cannot show the file. It may be in a format that only another program reads, or be broken.
      </p>
    );
  switch (kind) {
    case "picture":
      return <img src={addressAs("picture")} alt="The picture" onError={onError} />;
    case "video":
      return <video src={address} controls preload="metadata" onError={onError} />;
    case "sound":
      return <audio src={address} controls preload="metadata" onError={onError} />;
    case "pdf":
      return navigator.pdfViewerEnabled ? (
        <iframe src={`${address}#navpanes=0&view=FitH`} title="The document" />
      ) : (
        <p class="empty">This browser shows no PDF files. Download it to read it.</p>
      );
    case "text":
      return <Text address={address} size={size} />;
    case "hex":
      return <Hex address={address} size={size} />;
  }
}
