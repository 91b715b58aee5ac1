import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, it } from "vitest";
import { PROJECT } from "../../support/cli.js";
import { stack } from "../../support/stacks.js";

/** Runs `ls` on a terminal that script(1) provides, and types a line at each prompt. */
async function typeAtPrompts(image: string, lines: string[]) {
  const command = `${process.execPath} ${PROJECT}bin/ext4carve.js ls ${image}`;
  const child = spawn("script", ["--quiet", "--return", "--command", command, "/dev/null"]);
  let [screen, typed] = ["", 0];
  child.stdout.on("data", (bytes: Buffer) => {
    screen += bytes.toString();
    if (screen.split("leaves it locked").length - 1 > typed) child.stdin.write(lines[typed++] ?? "\r");
  });
  await once(child, "close");
  return { screen, status: child.exitCode };
}

it("asks for the passphrase on a terminal, and does not show it", async () => {
  const { members, truth } = stack("luks1-xts");
  const { screen, status } = await typeAtPrompts(members[0]!, ["not this\r", `${truth.passphrase}\r`]);
  expect(status).toBe(0);
  expect(screen).toContain("That passphrase does not unlock it.");
  expect(screen).toContain(Object.keys(truth.volumes[0]!.files)[0]);
  expect(screen).not.toMatch(/not this|horse/);
});

it.each([
  ["Enter leaves the volume locked", "\r", 3],
  ["Ctrl-C ends the run", "\x03", 130],
])("%s", async (_, key, status) => {
  expect((await typeAtPrompts(stack("luks1-xts").members[0]!, [key])).status).toBe(status);
});
