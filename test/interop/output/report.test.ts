import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect, it } from "vitest";
import { reasonOf } from "../../../src/rebuild/reasons.js";
import { bytesOf } from "../../../src/testing/file-tree.js";
import { runCli } from "../../support/cli.js";
import { scratch, unpack } from "../../support/corpus.js";
import { type Sketch, writeReport } from "../../support/report.js";

const MIB = 2 ** 20;
let browser: Browser;
/** Script errors, breaches of the page's policy, and requests for anything but a file. */
const troubles: string[] = [];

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
afterEach(() => expect(troubles.splice(0)).toEqual([]));

async function open(file: string): Promise<Page> {
  const page = await browser.newPage();
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("request", (request) => request.url().startsWith("file:") || troubles.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  await page.locator("#count", { hasText: "file" }).waitFor();
  return page;
}

const names = (page: Page): Promise<string[]> => page.locator(".row .name").allTextContents();
const chosen = (page: Page): Promise<string | null> => page.locator("[aria-selected=true] .name").textContent();
const counts = (page: Page, text: string): Promise<void> =>
  page.locator("#count").getByText(text, { exact: true }).waitFor();

async function follow(page: Page, action: () => Promise<void>): Promise<string> {
  const [opened] = await Promise.all([page.context().waitForEvent("page"), action()]);
  return opened.locator("pre").innerText();
}

it("does not call a folder of intact files unreadable because its own inode is gone", async () => {
  const folder = { path: "Photos", type: "directory", verdict: "name-only", reasons: [reasonOf("no-inode")] } as Sketch;
  const page = await open(writeReport(scratch(), [folder, { path: "Photos/a.jpg" }]));
  await page.locator(".row .name", { hasText: "Photos" }).click();
  expect(await page.locator(".row").allInnerTexts()).not.toContainEqual(expect.stringContaining("Name only"));
  expect(await page.innerText("#chosen")).not.toContain("Name only");
});

it("tells of a reformatted disk, through the built command, and fits a narrow window", async () => {
  const out = join(scratch(), "out");
  const { image, truth } = unpack("reformatted");
  await runCli(["recover", image, "--out", out]);
  const page = await open(join(out, "report.html"));
  expect(await page.innerText("h1")).toMatch(/\d+ files.* came back intact/);
  expect(await page.innerText("main")).toContain("This disk was formatted over");
  expect(await names(page)).toContain("lost+found");
  expect(await page.innerText("#lane-recovered span")).toMatch(/iB$/);
  expect(await page.getByText("Block size").first().isVisible()).toBe(false);
  await page.click("summary");
  expect(await page.locator("tr", { hasText: "Block size" }).first().innerText()).toContain(
    `${truth.volumes[0]!.geometry.blockSize} (inferred from checksums)`,
  );
  await page.setViewportSize({ width: 340, height: 600 });
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(340);
});

it("shows hostile names as text, and links them byte for byte", async () => {
  const shownAs = {
    "<!--<script>.txt": "<!--<script>.txt",
    "<img src=x onerror=alert(1)>\"'&amp;.txt": "<img src=x onerror=alert(1)>\"'&amp;.txt",
    "a\tb\nc\r\x1b.txt": "a\\x09b\\x0ac\\x0d\\x1b.txt",
    "b\u202e\u200f.txt": "b\\u202e\\u200f.txt",
    "caf\udce9.txt": "caf\\xe9.txt",
    "javascript:%003c?#\\é😀.txt": "javascript:%003c?#\\\\é😀.txt",
  };
  const folder = scratch();
  const text = "</script><h1>taken</h1><!--";
  mkdirSync(join(folder, "volume-1"));
  const paths = Object.keys(shownAs);
  paths.forEach((path, index) => writeFileSync(bytesOf(join(folder, "volume-1", path)), `file ${index}`));
  const page = await open(
    writeReport(folder, [...paths.map((path) => ({ path })), { path: "link", type: "symlink", target: text }], {
      text,
    }),
  );

  expect((await names(page)).sort()).toEqual([...Object.values(shownAs), "link", "volume-1"].sort());
  for (const [index, name] of Object.values(shownAs).entries()) {
    const link = page.locator("#tree").getByText(name, { exact: true });
    expect(await follow(page, () => link.click())).toBe(`file ${index}`);
  }
  await page.getByText(`it is a link to ${text}`).click();
  expect(await page.locator("#tree a").count()).toBe(paths.length);
  expect(await page.locator("#chosen a, img, h1").count()).toBe(1);
  expect(await page.innerText(".notice")).toBe(text);
});

it("runs no script but its own", async () => {
  const file = writeReport(scratch(), [{ path: "a" }]);
  writeFileSync(file, readFileSync(file, "utf8").replace("<main>", "<script>document.title='taken'</script><main>"));
  expect(await (await open(file)).title()).toBe("Recovery report");
  expect(troubles.splice(0).join()).toContain("Content Security Policy");
});

it("filters, gives reasons, and works with the keyboard", async () => {
  const folder = scratch();
  mkdirSync(join(folder, "volume-1-damaged/docs"), { recursive: true });
  writeFileSync(join(folder, "volume-1-damaged/docs/torn.txt"), "what is left");
  const page = await open(
    writeReport(folder, [
      { path: "docs", type: "directory" },
      { path: "empty", type: "directory" },
      { path: "docs/torn.txt", verdict: "damaged", reasons: [reasonOf("overwritten-by-file")] },
      { path: "docs/What?.txt", outcome: { output: "volume-1/docs/What_.txt" } },
      { path: "gone.txt", verdict: "name-only", outcome: { output: null } },
    ]),
  );
  expect(await names(page)).toEqual(["volume-1", "docs", "empty", "gone.txt"]);
  expect(await page.locator("#tree a").count()).toBe(0);
  for (const key of ["ArrowDown", "ArrowDown", "ArrowRight", "ArrowRight"]) await page.press("#tree", key);
  expect(await page.innerText("#chosen")).toContain("A later file took some of its blocks");
  expect(await follow(page, () => page.press("#tree", "Enter"))).toBe("what is left");
  for (const key of ["ArrowLeft", "ArrowLeft", "ArrowDown"]) await page.press("#tree", key);
  expect(await chosen(page)).toBe("empty");

  await page.fill("#search", "DOCS/wh");
  await counts(page, "1 file");
  expect(await page.getAttribute("#tree a", "href")).toBe("./volume-1/docs/What_.txt");
  await page.fill("#search", "docs");
  await counts(page, "2 files");
  await page.selectOption("#verdict", { label: "✕ Damaged" });
  expect(await names(page)).toEqual(["volume-1", "docs", "torn.txt"]);
});

it("draws each kind of area where it lies, the same each time", async () => {
  const file: Sketch = {
    path: "a",
    runs: [{ offset: 0, length: 10 * MIB, address: 100 * MIB }],
    lost: [{ start: 4 * MIB, end: 10 * MIB }],
    reasons: [reasonOf("overwritten-by-file"), reasonOf("unreadable")],
  };
  const areas = { missing: [{ start: 108 * MIB, end: 110 * MIB }], metadata: [{ start: MIB, end: MIB + 512 }] };
  const report = writeReport(scratch(), [file], areas);
  expect(readFileSync(writeReport(scratch(), [file], areas), "utf8")).toBe(readFileSync(report, "utf8"));
  const page = await open(report);
  const filled = (lane: string): Promise<number[]> =>
    page
      .locator(`#lane-${lane} path`)
      .evaluate((path: SVGPathElement) =>
        [...Array(256).keys()].filter((cell) => path.isPointInFill({ x: cell + 0.5, y: 18 })),
      );
  expect(await filled("metadata")).toEqual([1]);
  expect(await filled("recovered")).toEqual([100, 101, 102, 103]);
  expect(await filled("overwritten")).toEqual([104, 105, 106, 107]);
  expect(await filled("unread")).toEqual([108, 109]);
});

it("reaches every row of a list too tall for an element, and makes only those in view", async () => {
  function* many(): Generator<Sketch> {
    for (let n = 299_999; n >= 0; n--) {
      const path = `f${String(n).padStart(6, "0")}`;
      yield { path, reasons: n % 50 === 0 ? [reasonOf("cross-linked", `with ${path}`)] : [] };
    }
  }
  const page = await open(writeReport(scratch(), many()));
  await counts(page, "300,000 files");
  await page.locator("#tree").evaluate((tree) => (tree.scrollTop = tree.scrollHeight));
  await page.getByText("f299999").waitFor();
  expect((await names(page)).length).toBeLessThan(30);
  for (const key of ["Home", "ArrowDown"]) await page.press("#tree", key);
  expect(await chosen(page)).toBe("f000000");
  expect(await page.innerText("#chosen")).toContain("(with f000000)");
  await page.fill("#search", "f12345");
  await counts(page, "10 files");
});
