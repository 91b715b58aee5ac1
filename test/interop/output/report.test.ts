import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Page } from "playwright-core";
import { expect, it } from "vitest";
import { reasonOf } from "../../../src/rebuild/reasons.js";
import { bytesOf } from "../../../src/testing/file-tree.js";
import { HOSTILE_NAMES, namesIn, openPage, textOf, troubles } from "../../support/chromium.js";
import { runCli } from "../../support/cli.js";
import { scratch, unpack } from "../../support/corpus.js";
import { type Sketch, writeReport } from "../../support/report.js";

const MIB = 2 ** 20;

async function open(file: string): Promise<Page> {
  const page = await openPage(pathToFileURL(file).href);
  await page.locator("#count", { hasText: "file" }).waitFor();
  return page;
}

async function follow(page: Page, action: () => Promise<void>): Promise<string> {
  const [opened] = await Promise.all([page.context().waitForEvent("page"), action()]);
  return opened.locator("pre").innerText();
}

it("does not call a folder of intact files unreadable because its own inode is gone", async () => {
  const folder = { path: "Photos", type: "directory", verdict: "name-only", reasons: [reasonOf("no-inode")] } as Sketch;
  const page = await open(writeReport(scratch(), [folder, { path: "Photos/a.jpg" }]));
  await page.locator("#tree .name", { hasText: "Photos" }).click();
  await textOf(page, ".place").toContain("inode");
  expect(await page.innerText(".panes")).not.toContain("Name only");
});

it("tells of a reformatted disk, through the built command, and fits a narrow window", async () => {
  const out = join(scratch(), "out");
  const { image, truth } = unpack("reformatted");
  await runCli(["recover", image, "--out", out]);
  const page = await open(join(out, "report.html"));
  expect(await page.innerText("h1")).toMatch(/\d+ files.* came back intact/);
  expect(await page.innerText("main")).toContain("This disk was formatted over");
  await namesIn(page, "#tree").toContain("lost+found");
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
  const folder = scratch();
  const text = "</script><h1>taken</h1><!--";
  mkdirSync(join(folder, "volume-1"));
  const paths = Object.keys(HOSTILE_NAMES);
  paths.forEach((path, index) => writeFileSync(bytesOf(join(folder, "volume-1", path)), `file ${index}`));
  const page = await open(
    writeReport(folder, [...paths.map((path) => ({ path })), { path: "link", type: "symlink", target: text }], {
      text,
    }),
  );

  const shown = Object.values(HOSTILE_NAMES);
  await namesIn(page, "#list").toEqual(expect.arrayContaining([...shown, "link"]));
  for (const [index, name] of shown.entries()) {
    const link = page.locator("#list").getByText(name, { exact: true });
    expect(await follow(page, () => link.click())).toBe(`file ${index}`);
  }
  await page.locator("#list").getByText("link", { exact: true }).click();
  await textOf(page, "#chosen").toContain(`It is a link to ${text}`);
  expect(await page.locator("#list a").count()).toBe(paths.length);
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
  await namesIn(page, "#tree").toEqual(["All files", "volume-1", "docs", "empty"]);
  await namesIn(page, "#list").toEqual(["gone.txt", "torn.txt", "What?.txt"]);
  expect(await page.locator("#list a").count()).toBe(2);
  for (const key of ["ArrowDown", "ArrowRight"]) await page.press("#tree", key);
  await namesIn(page, "#list").toEqual(["torn.txt", "What?.txt"]);
  await page.press("#list", "ArrowDown");
  await textOf(page, "#chosen").toContain("A later file took some of its blocks");
  expect(await follow(page, () => page.press("#list", "Enter"))).toBe("what is left");
  for (const key of ["ArrowLeft", "ArrowLeft"]) await page.press("#tree", key);
  await namesIn(page, "#tree").toEqual(["All files", "volume-1"]);

  await page.fill("#search", "DOCS/wh");
  await textOf(page, "#count").toBe("1 file");
  expect(await page.getAttribute("#list a", "href")).toBe("./volume-1/docs/What_.txt");
  await page.fill("#search", "docs");
  await textOf(page, "#count").toBe("2 files");
  await page.selectOption("#verdict", { label: "✕ Damaged" });
  await namesIn(page, "#list").toEqual(["torn.txt"]);
});

it("has a gallery of the pictures that were written", async () => {
  const folder = scratch();
  mkdirSync(join(folder, "volume-1"));
  execFileSync("convert", ["-size", "64x48", "xc:red", join(folder, "volume-1/red #1.jpg")]);
  const page = await open(
    writeReport(folder, [{ path: "red #1.jpg" }, { path: "a.txt" }, { path: "lost.jpg", outcome: { output: null } }]),
  );
  await page.getByRole("button", { name: "Gallery" }).click();
  await namesIn(page, "#list").toEqual(["red #1.jpg"]);
  await expect.poll(() => page.locator("#list img").evaluate((image: HTMLImageElement) => image.naturalWidth)).toBe(64);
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
  await textOf(page, "#count").toBe("300,000 files");
  await page.locator("#list").evaluate((list) => (list.scrollTop = list.scrollHeight));
  await page.getByText("f299999").waitFor();
  expect(await page.locator("#list .row").count()).toBeLessThan(30);
  await page.press("#list", "Home");
  await textOf(page, "#chosen").toContain("(with f000000)");
  await page.press("#list", "End");
  await textOf(page, "#chosen h3").toBe("f299999");
  await page.fill("#search", "f12345");
  await textOf(page, "#count").toBe("10 files");
});
