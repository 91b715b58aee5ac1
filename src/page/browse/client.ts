// Talks to the server. Every address is relative, so that it carries the token.

import { useEffect, useRef, useState } from "preact/hooks";
import type { BrowseCalls, BrowseStatus, ContentForm, FileAddress, Overview } from "../../output/explorer/protocol.js";
import type { RowSource } from "../explorer/source.js";
import { useLatest } from "../explorer/use-latest.js";

type Result<Name extends keyof BrowseCalls> = Awaited<ReturnType<BrowseCalls[Name]>>;

/** `edition` is needed by the calls that are about files. A refusal is thrown in the server's words. */
export async function call<Name extends keyof BrowseCalls>(
  name: Name,
  argument?: Parameters<BrowseCalls[Name]>[0],
  edition?: number,
): Promise<Result<Name>> {
  const response = await fetch(`api/${name}${edition ? `/${edition}` : ""}`, {
    method: "POST",
    body: JSON.stringify(argument),
  });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Result<Name>;
}

export function addressOf(form: ContentForm, edition: number, { id, version = 0 }: FileAddress): string {
  return `${form}/${edition}/${id}/${version}`;
}

export async function bytesAt(address: string, start: number, length: number): Promise<Uint8Array> {
  const response = await fetch(address, { headers: { Range: `bytes=${start}-${start + length - 1}` } });
  return new Uint8Array(response.ok ? await response.arrayBuffer() : new ArrayBuffer(0));
}

export function sourceOf({ edition, volumes, events }: Overview, tick: RowSource["tick"]): RowSource {
  return {
    files: (query) => call("files", query, edition),
    folders: (query) => call("folders", query, edition),
    thumbnailOf: (file) => addressOf(file.kind === "videos" ? "bytes" : "thumbnail", edition, file),
    tick,
    volumes: volumes.map(({ number }) => number),
    events,
  };
}

/** How often the status is asked for, in milliseconds. */
const POLL = { busy: 400, idle: 3000 };

/** The server's latest status, whether it still answers, and a way to ask again at once. */
export function useStatus(): { status: BrowseStatus | undefined; isGone: boolean; refresh: () => void } {
  const [round, setRound] = useState(0);
  const last = useRef<BrowseStatus | undefined>(undefined);
  const refresh = (): void => setRound((number) => number + 1);
  const answer = useLatest(
    async () => ({
      isGone: !(await call("status").then(
        (status) => (last.current = status),
        () => null,
      )),
    }),
    [round],
  );
  const status = last.current;
  useEffect(() => {
    const timer = setTimeout(refresh, status?.scan || status?.restore?.state === "running" ? POLL.busy : POLL.idle);
    return () => clearTimeout(timer);
  }, [answer]);
  return { status, isGone: answer?.isGone ?? false, refresh };
}
