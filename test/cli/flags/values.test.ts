import { describe, expect, it } from "vitest";
import { progressText } from "../../../src/cli/progress.js";
import { parseChoice, parseCount, parseMode, parsePowerOfTwo, parseSize } from "../../../src/cli/flags/values.js";
import { parseTime } from "../../../src/api/time.js";

type Parser = (flag: string, text: string) => unknown;

function check(name: string, parse: Parser, accepted: Record<string, unknown>, refused: Record<string, string>): void {
  describe(name, () => {
    it.each(Object.entries(accepted))("reads %j as %s", (text, value) => expect(parse("flag", text)).toBe(value));
    it.each(Object.entries(refused))("refuses %j", (text, why) => {
      const message = expect.stringContaining(`--flag ${text}: ${why}`);
      expect(() => parse("flag", text)).toThrow(expect.objectContaining({ kind: "usage", message }));
    });
  });
}

check(
  "a size",
  parseSize,
  {
    "0": 0,
    "4096": 4096,
    "0x1b": 27,
    "63s": 32_256,
    "4k": 4096,
    "2GB": 2e9,
    " 1.5 GiB ": 1_610_612_736,
    "20T": 20 * 2 ** 40,
  },
  {
    "": "not a size",
    "-1": "not a size",
    "1e3": "not a size",
    "1,5G": "a comma",
    "1.5": "not a whole",
    "9P": "too large",
  },
);

check(
  "a count",
  (flag, text) => parseCount(flag, text, 1, 256),
  { "1": 1, "256": 256 },
  Object.fromEntries(["0", "257", "1.5", "", "2x"].map((text) => [text, "give a whole number from 1 to 256"])),
);

check(
  "a power of two",
  (flag, text) => parsePowerOfTwo(flag, text, 1024, 65536),
  { "1K": 1024, "64K": 65536 },
  Object.fromEntries(["512", "128K", "4KB"].map((text) => [text, "give a power of two from 1024 to 65536"])),
);

check(
  "a time",
  parseTime,
  {
    "2024-03-01": 1_709_251_200,
    "2024-02-29 23:59:59.5": 1_709_251_199.5,
    "2024-03-01T01:00+01:00": 1_709_251_200,
    "2024-03-01T00:00-0030": 1_709_253_000,
    "1969-12-31": -86_400,
    "@0": 0,
    "20.12.2026": 1_797_724_800,
    "12/20/2026 01:00": 1_797_728_400,
    "3.3.2024": 1_709_424_000,
  },
  {
    "01/03/2024": "day and month",
    "2023-02-29": "there is no such time",
    "2024-03-01T24:00": "there is no such time",
    "2024-03-01T12:60": "there is no such time",
    "2024-03-01T12:00+25:00": "there is no such time",
    "2024-03-01T12:00+01:75": "there is no such time",
    "01.03.2024": "day and month",
    "20.12.26": "day and month",
    "31.11.2026": "there is no such time",
    "today 25:00": "there is no such time",
    "2 moons ago": "not a time",
  },
);

it.each([
  ["today", new Date(2024, 2, 1)],
  ["Yesterday", new Date(2024, 1, 29)],
  ["yesterday at 14:02", new Date(2024, 1, 29, 14, 2)],
  ["9:05", new Date(2024, 2, 1, 9, 5)],
  ["2 hours ago", new Date(2024, 2, 1, 8, 30)],
  ["an hour ago", new Date(2024, 2, 1, 9, 30)],
  ["45min ago", new Date(2024, 2, 1, 9, 45)],
])("reads %j in local time", (text, time) => {
  expect(parseTime("flag", text, new Date(2024, 2, 1, 10, 30))).toBe(time.getTime() / 1000);
});

check(
  "permission bits",
  parseMode,
  { "644": 0o644, "04755": 0o4755, "0": 0 },
  { "648": "give permission", "rw-": "give permission" },
);

check(
  "a choice",
  (flag, text) => parseChoice(flag, text, ["one", "two"]),
  { two: "two" },
  { tw: "choose from one, two" },
);

it("shows progress with its speed and the time left", () => {
  expect(progressText({ stage: "scan", done: 2 ** 30, total: 2 ** 34 }, 8)).toBe(
    "1 GiB of 16 GiB, 128 MiB/s, 2 min left",
  );
  expect(progressText({ stage: "scan", done: 0, total: 2 ** 34 }, 0)).toBe("0 bytes of 16 GiB");
});
