// The built `browse` command, as a server to test against.
import { type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import type { BrowseStatus } from "../../src/output/explorer/protocol.js";
import { FOLDER_ORDER, type FileRow, type RowFilter } from "../../src/output/explorer/rows.js";
import { buildVolume, type FileSpec } from "../../src/testing/index.js";
import { runCli } from "./cli.js";
import { scratch } from "./corpus.js";

export function imageOf(files: Record<string, FileSpec>): string {
  const image = join(scratch(), "disk.img");
  writeFileSync(image, buildVolume({ files }).bytes);
  return image;
}

/** Starts it, and waits until its scans have ended. It is stopped when the test ends. */
export async function browse(image: string, ...flags: string[]) {
  let child!: ChildProcess;
  const finished = runCli(["browse", image, "--no-open", ...flags], { onStart: (one) => (child = one) });
  const stop = () => (child.kill("SIGINT"), finished);
  onTestFinished(async () => void (await stop()));
  const printed = once(child.stdout!, "data").then(([line]) => String(line).trim());
  const address = await Promise.race([printed, finished.then(({ stderr }) => stderr)]);
  expect(address).toMatch(/^http:/);

  const post = (name: string, argument = {}) =>
    fetch(`${address}api/${name}`, { method: "POST", body: JSON.stringify(argument) });
  const call = async (name: string, argument = {}) => (await post(name, argument)).json();
  const status = (): Promise<BrowseStatus> => call("status");
  await expect.poll(async () => (await status()).scan, { timeout: 120_000 }).toBeNull();
  const { edition } = (await status()).overview!;
  const query = (filter: RowFilter) => ({ folder: "", filter, order: FOLDER_ORDER });
  const files = async (filter: RowFilter = {}): Promise<FileRow[]> =>
    (await call(`files/${edition}`, { ...query(filter), from: 0, count: 2000 })).rows;
  return {
    address,
    edition,
    post,
    call,
    status,
    files,
    stop,
    tick: (filter: RowFilter) => call(`tick/${edition}`, { ...query(filter), isTicked: true }),
    addressOf: async (form: string, search: string, version = 0) =>
      `${address}${form}/${edition}/${(await files({ search }))[0]!.id}/${version}`,
    async restore(path: string) {
      await call("restore", { path });
      await expect.poll(async () => (await status()).restore?.state, { timeout: 120_000 }).not.toBe("running");
      return (await status()).restore;
    },
  };
}
