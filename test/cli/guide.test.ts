import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname } from "node:path";
import { expect, it } from "vitest";
import type { Machine } from "../../src/cli/guide/machine.js";
import { askForCommand } from "../../src/cli/guide/questions.js";
import { shellWord } from "../../src/util/shell.js";
import { madeUpLinux } from "../support/machine.js";
import { saved } from "../support/builders/volumes.js";

const CARD = "/made-up/my card";
const machine: Machine = {
  disks: madeUpLinux().disks(),
  liesOn: (path, source) => source === "/dev/sdb" && path.startsWith(CARD),
  mountedWritable: (source) => ({ "/dev/sdb": [CARD], "/dev/sda": ["/"] })[source] ?? [],
  needsSudo: (source) => source.startsWith("/dev/"),
  program: ["ext4carve"],
};

async function talk(...answers: string[]): Promise<{ command: string[] | undefined; said: string }> {
  const said: string[] = [];
  const ask = async (question: string): Promise<string> => {
    said.push(question);
    return answers.shift() ?? expect.fail(`No answer for: ${question}`);
  };
  const command = await askForCommand({ say: (...lines) => said.push(...lines), ask }, machine);
  expect(answers).toEqual([]);
  return { command, said: said.join("\n") };
}

it("warns of a mounted disk, refuses a destination on it, and gives a command with sudo", async () => {
  const { command, said } = await talk("7", `${CARD}/out`, "/made-up/vault/Ann's files", "y");
  expect(command).toEqual(["sudo", "ext4carve", "recover", "/dev/sdb", "--out", "/made-up/vault/Ann's files"]);
  expect(said).toContain(`sudo umount '${CARD}'`);
  expect(said).toContain(`${CARD}/out is on /dev/sdb, and writing there would destroy`);
  expect(said).toContain(`sudo ext4carve recover /dev/sdb --out '/made-up/vault/Ann'"'"'s files'`);
  expect(said).toContain("The disk is still mounted. Run it now?");
  expect(/another disk\.\n([^]*?)Which folder/.exec(said)![1]).not.toContain(CARD);
  expect(said).not.toContain("\x1b");
});

it("takes a disk by name, tells how to leave the running system, and runs nothing unasked", async () => {
  const { command, said } = await talk("sda", "/made-up/out", "");
  expect(command).toBeUndefined();
  expect(said).toContain("start from a USB stick");
});

it("takes an image in quotes and a folder under ~, and asks again after each wrong answer", async () => {
  const image = saved("x");
  const folder = dirname(image);
  const { command, said } = await talk("", "99", folder, `'${image}'`, image, folder, "~/made-up", "Yes");
  expect(command).toEqual(["ext4carve", "recover", image, "--out", `${homedir()}/made-up`]);
  for (const words of ['no disk or file "99"', "is a folder", "is not a folder", `such as ${folder}/rescued`])
    expect(said).toContain(words);
});

it.skipIf(!existsSync("/bin/bash"))("quotes words so that a shell gives them back, with no control character", () => {
  const words = ["", "a b", "it's", "$HOME `x` \\ * ! ~", "line\nbreak\x1b[2J\u202eb", "é"];
  const line = words.map(shellWord).join(" ");
  expect(line).not.toMatch(/\p{C}/u);
  expect(execFileSync("/bin/bash", ["-c", `printf '%s|' ${line}`], { encoding: "utf8" })).toBe(`${words.join("|")}|`);
});
