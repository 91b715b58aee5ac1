import { existsSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { type Finished, PROJECT, run, runCli } from "../../support/cli.js";
import { scratch } from "../../support/corpus.js";
import { canMount, formatted, tool } from "../../support/kernel.js";

const LAUNCH = [process.execPath, `${PROJECT}bin/ext4carve.js`];

function onTerminal(answers: string[], command = LAUNCH): Promise<Finished> {
  return run("python3", [`${PROJECT}test/interop/cli/terminal.py`, JSON.stringify(answers), ...command]);
}

function noteImage(): string {
  const content = scratch();
  writeFileSync(join(content, "note.txt"), "A note.\n");
  return formatted(16, "-t", "ext4", "-L", "notes", "-d", content);
}

describe("the guide, on a terminal", () => {
  it("recovers an image", async () => {
    const [image, out] = [noteImage(), join(scratch(), "my files")];
    const { status, stdout } = await onTerminal([`${image}\n`, `${out}\n`, "y\n"]);
    expect(status, stdout).toBe(0);
    expect(stdout).toContain(`recover ${image} --out '${out}'`);
    expect(readFileSync(join(out, "volume-1/note.txt"), "utf8")).toBe("A note.\n");
  });

  it.each([
    ["Ctrl-C", "\x03", 130, "interrupted"],
    ["Ctrl-D", "\x04", 2, "nothing was done"],
  ])("stops at %s", async (_, key, status, words) => {
    expect(await onTerminal([key])).toMatchObject({ status, stdout: expect.stringContaining(words) });
  });

  it.each(['"$@" </dev/null', '"$@" | cat'])("asks nothing of %s", async (line) => {
    const { stdout } = await onTerminal([], ["/bin/sh", "-c", line, "sh", ...LAUNCH]);
    expect(stdout).toMatch(/^ext4carve: give a command.*\r\n$/);
  });
});

describe.skipIf(!canMount || !existsSync("/dev/loop-control"))("a mounted loop device", () => {
  function attached(): { image: string; device: string; point: string } {
    const [image, point] = [realpathSync(noteImage()), realpathSync(scratch())];
    const device = tool("losetup", "--find", "--show", image).trim();
    onTestFinished(() => void tool("losetup", "--detach", device));
    tool("mount", device, point);
    onTestFinished(() => void tool("umount", point));
    return { image, device, point };
  }

  it("is listed by disks", async () => {
    const { image, device, point } = attached();
    expect(JSON.parse((await runCli(["disks", "--json"])).stdout).disks).toContainEqual(
      expect.objectContaining({
        path: device,
        size: 16 << 20,
        fileSystem: "ext4",
        storedOn: [image],
        mountPoints: [point],
      }),
    );
    expect((await runCli(["disks"])).stdout).toMatch(new RegExp(`^${device} +16 MiB .* ext4.* ${point}$`, "m"));
  });

  it("is named when its mount point is given", async () => {
    const { image, point } = attached();
    const { status, stderr } = await runCli(["probe", point]);
    expect(status).toBe(1);
    expect(stderr).toContain(`sudo umount ${point}, then give ${image}`);
  });

  it("draws the guide's warning, and is refused as the destination", async () => {
    const { device, point } = attached();
    const out = join(scratch(), "out");
    const { status, stdout } = await onTerminal([`${device}\n`, `${point}/out\n`, `${out}\n`, "n\n"]);
    expect([status, existsSync(out)]).toEqual([0, false]);
    for (const words of [`sudo umount ${point}`, `${point}/out is on ${device}`, `recover ${device} --out ${out}`])
      expect(stdout).toContain(words);
  });
});
