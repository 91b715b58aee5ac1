// Chromium, for the tests of a page. Importing this starts it for the test file.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect } from "vitest";

let browser: Browser;

/** Script errors, dialogs, breaches of a page's policy, and requests for anything but the page's own. A test must leave none. */
export const troubles: string[] = [];

beforeAll(async () => {
  const executablePath = process.env
    .PATH!.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
  browser = await chromium.launch({
    executablePath: executablePath ?? expect.fail("chromium is not on the PATH"),
    args: ["--disable-gpu", "--disable-quic"],
  });
});
afterAll(() => browser.close());
afterEach(async () => {
  const met = troubles.splice(0);
  for (const context of browser.contexts()) await context.close();
  troubles.length = 0;
  expect(met).toEqual([]);
});

export async function openPage(address: string): Promise<Page> {
  const page = await (await browser.newContext()).newPage();
  const own = address.startsWith("file:") ? "file:" : new URL(address).origin;
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("dialog", (dialog) => troubles.push(dialog.message()) && dialog.dismiss());
  page.on(
    "request",
    (request) => request.url().startsWith(own) || /^(chrome|data)/.test(request.url()) || troubles.push(request.url()),
  );
  await page.goto(address);
  return page;
}

export const namesIn = (page: Page, view: "#tree" | "#list") =>
  expect.poll(() => page.locator(`${view} .name`).allTextContents(), { timeout: 20_000 });
export const textOf = (page: Page, selector: string) =>
  expect.poll(() => page.innerText(selector), { timeout: 20_000 });

/** Names that would do harm as markup, and how a page shows each. */
export const HOSTILE_NAMES = {
  "<!--<script>.txt": "<!--<script>.txt",
  "<img src=x onerror=alert(1)>\"'&amp;.txt": "<img src=x onerror=alert(1)>\"'&amp;.txt",
  "a\tb\nc\r\x1b.txt": "a\\x09b\\x0ac\\x0d\\x1b.txt",
  "b\u202e\u200f.txt": "b\\u202e\\u200f.txt",
  "caf\udce9.txt": "caf\\xe9.txt",
  "javascript:%003c?#\\é😀.txt": "javascript:%003c?#\\\\é😀.txt",
};
