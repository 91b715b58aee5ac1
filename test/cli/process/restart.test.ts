import type { ChildProcess } from "node:child_process";
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { heapLimit, largestHeap } from "../../../src/util/memory.js";
import { type Finished, PROJECT, run, runCli } from "../../support/cli.js";

const folder = mkdtempSync(join(tmpdir(), "ext4carve-restart-"));
afterAll(() => rmSync(folder, { recursive: true }));

function written(name: string, content: string | Uint8Array, size = content.length): string {
  writeFileSync(join(folder, name), content);
  truncateSync(join(folder, name), size);
  return join(folder, name);
}

const { bytes } = buildVolume({ files: { "notes/todo.txt": "buy milk\n" } });
const small = written("small.img", bytes);
const large = written("large.img", bytes, 64 * 2 ** 30);
const MAX_HEAP = `--max-old-space-size=${largestHeap() / 2 ** 20}`;

/** Each process says its further options. With HOLD, a restarted one says its pid and waits for its parent's word. */
const PRELOAD = `
  if (require("node:worker_threads").isMainThread) {
    console.error("started", process.env.NODE_OPTIONS.split(" ").slice(2).join(" "));
    if (process.send && process.env.HOLD) {
      const { Piscina } = require(${JSON.stringify(`${PROJECT}node_modules/piscina`)});
      const { run } = Piscina.prototype;
      let word;
      Piscina.prototype.run = async function (task) {
        await (word ??= new Promise((resolve) => {
          const hold = setInterval(() => {}, 1000);
          process.once("message", () => resolve(clearInterval(hold)));
          console.error("child", process.pid);
        }));
        return run.call(this, task);
      };
    }
  }`;
const NODE_OPTIONS = `--require ${written("preload.cjs", PRELOAD)}`;
const env = { NODE_OPTIONS };

/** Runs a command, and acts while the restarted process scans. */
function runAnd(act: (parent: ChildProcess, child: number) => void): Promise<Finished> {
  const onStart = (parent: ChildProcess): void =>
    void parent.stderr!.on("data", (chunk: Buffer) => {
      const pid = /child (\d+)/.exec(chunk.toString())?.[1];
      if (pid) act(parent, Number(pid));
    });
  return runCli(["ls", large, "--workers", "2"], { env: { ...env, HOLD: "1" }, onStart });
}

describe.runIf(process.platform === "linux" && largestHeap() > heapLimit())("a large disk", () => {
  it("gets the largest heap, with the user's other options", async () => {
    expect(await runCli(["cat", large, "notes/todo.txt"], { env })).toEqual({
      status: 0,
      stdout: "buy milk\n",
      stderr: `started \nstarted ${MAX_HEAP}\n`,
    });
  });

  it("is the only kind that does", async () => {
    expect((await runCli(["cat", small, "notes/todo.txt"], { env })).stderr).toBe("started \n");
  });

  it("keeps a limit that the user set", async () => {
    const limited = { NODE_OPTIONS: `${NODE_OPTIONS} --max_old_space_size=200` };
    const { stderr } = await runCli(["cat", large, "notes/todo.txt"], { env: limited });
    expect(stderr).toBe("started --max_old_space_size=200\n");
  });

  it("ends with the command's status, and its message once", async () => {
    const { status, stderr } = await runCli(["recover", large]);
    expect(stderr).toBe("ext4carve: say where the files should go, with --out DIR\n");
    expect(status).toBe(2);
  });

  it("can be given a descriptor by name", async () => {
    const script = `"$0" "$1" cat /dev/fd/60 notes/todo.txt 60<"$2"`;
    const words = ["-c", script, process.execPath, `${PROJECT}bin/ext4carve.js`, large];
    const { stdout, stderr } = await run("bash", words, { env });
    expect([stdout, stderr]).toEqual(["buy milk\n", `started \nstarted ${MAX_HEAP}\n`]);
  });

  it.each([
    ["SIGTERM", (parent: ChildProcess) => parent.kill("SIGTERM")],
    ["Ctrl-C", (parent: ChildProcess, child: number) => process.kill(child, "SIGINT") && parent.kill("SIGINT")],
  ])("is interrupted once by %s", async (_, act) => {
    const { status, stderr } = await runAnd(act);
    expect(stderr).toMatch(/child \d+\next4carve: interrupted\n$/);
    expect(status).toBe(130);
  });

  it("leaves no process behind when the first is killed", async () => {
    // The streams close only when the child has ended too.
    const { status, stdout } = await runAnd((parent) => parent.kill("SIGKILL"));
    expect([status, stdout]).toEqual([null, ""]);
  });
});
