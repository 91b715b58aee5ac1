import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { expect, it } from "vitest";
import { browse, imageOf } from "../../support/browse.js";
import { HOSTILE_NAMES, namesIn, openPage, textOf, troubles } from "../../support/chromium.js";
import { scratch, unpack } from "../../support/corpus.js";
import { readLines, sha256 } from "../../support/recover.js";
import { be, join as bytes, le } from "../../support/builders/stated.js";

const click = (page: Page, name: string | RegExp) => page.getByRole("button", { name }).click();
const choose = (page: Page, name: string) => page.locator("#list").getByText(name, { exact: true }).click();
const picture = (size: string, colour: string) => execFileSync("convert", ["-size", size, `xc:${colour}`, "jpg:-"]);
const widthOf = (page: Page, selector: string) =>
  expect.poll(() => page.locator(selector).evaluate((image: HTMLImageElement) => image.naturalWidth));

async function listOf(files: Parameters<typeof imageOf>[0]) {
  const server = await browse(imageOf(files));
  const page = await openPage(server.address);
  await click(page, "All files");
  return { ...server, page };
}

async function restoreInto(page: Page, out: string): Promise<void> {
  await page.fill("#destination", out);
  await textOf(page, "dialog").toMatch(/to write, and .* free/);
  await page.locator("dialog .primary:enabled").click();
  await textOf(page, "dialog").toContain("The files are restored");
}

it("offers the files of a deletion on the first screen, and restores them", async () => {
  const { image, truth } = unpack("deleted");
  const page = await openPage((await browse(image)).address);
  const offer = await page.innerText(".offer .primary");
  const out = join(scratch(), "out");
  await page.click(".offer .primary");
  await restoreInto(page, out);

  const lines = readLines(join(out, "manifest.jsonl")).filter(({ type }) => type !== "directory");
  expect(offer).toMatch(new RegExp(`^Restore the ${lines.length} files deleted `));
  const deleted = new Map(truth.volumes[0]!.deleted!.map((file) => [file.path, file.sha256]));
  const intact = lines.filter(({ type, verdict }) => type === "file" && verdict === "intact");
  expect(intact.length).toBeGreaterThan(5);
  for (const { path, output } of intact) expect(sha256(readFileSync(join(out, output!)))).toBe(deleted.get(path));
});

it("finds a photo in the gallery and restores it by keyboard, reading only the thumbnails in view", async () => {
  const [grey, red] = [picture("32x32", "grey"), picture("64x48", "red")];
  const photos = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`photos/${n}.jpg`, n === 299 ? red : grey]));
  const page = await openPage((await browse(imageOf({ ...photos, "a.txt": "text" }))).address);
  const thumbnails: string[] = [];
  page.on("request", (request) => request.url().includes("/thumbnail/") && thumbnails.push(request.url()));
  await click(page, "Photos and videos");
  await textOf(page, "#count").toBe("300 files");
  await page.press("#list", "End");
  await widthOf(page, "[aria-selected=true] img").toBe(64);
  await widthOf(page, ".preview img").toBe(64);
  expect(thumbnails.length).toBeLessThan(80);

  await page.press("#list", " ");
  await textOf(page, "#ticked").toContain("1 file");
  await page.press("footer .primary", "Enter");
  const out = join(scratch(), "out");
  await restoreInto(page, out);
  expect(readFileSync(join(out, "volume-1/photos/299.jpg"))).toEqual(red);
});

it("ticks folders and stretches, sorts, downloads, and fits a narrow window", async () => {
  const { page } = await listOf({ "d/a": "1", "d/b": "333", "d/c": "22", "e/x": "4444" });
  await page.getByLabel("Tick a", { exact: true }).click();
  await page.getByLabel("Tick c", { exact: true }).click({ modifiers: ["Shift"] });
  await textOf(page, "#ticked").toBe("Ticked: 3 files, 6 bytes");
  await page.getByLabel("Tick volume-1").click();
  await textOf(page, "#ticked").toBe("Ticked: 4 files, 10 bytes");
  await click(page, "Size");
  await namesIn(page, "#list").toEqual(["x", "b", "c", "a"]);
  await choose(page, "b");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Download").click()]);
  expect([download.suggestedFilename().replace(".txt", ""), readFileSync(await download.path(), "utf8")]).toEqual([
    "b",
    "333",
  ]);
  await page.click("summary");
  await textOf(page, "details").toMatch(/inode/i);
  await page.setViewportSize({ width: 340, height: 600 });
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(340);
});

it("shows hostile names and markup as text, and runs no recovered script", async () => {
  const script = "<script>alert(document.domain)</script>";
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40" onload="alert(1)">${script}</svg>`;
  const named = Object.fromEntries(Object.keys(HOSTILE_NAMES).map((name) => [name, `${name.length}`]));
  const { page, addressOf } = await listOf({ ...named, "page.html": script, "drawing.svg": svg, "fake.pdf": script });
  for (const [name, shown] of Object.entries(HOSTILE_NAMES)) {
    await choose(page, shown);
    await textOf(page, "#chosen h3").toBe(shown);
    await textOf(page, ".preview").toBe(`${name.length}`);
  }
  for (const name of ["page.html", "fake.pdf"]) {
    await choose(page, name);
    await textOf(page, ".preview").toBe(script);
  }
  await choose(page, "drawing.svg");
  await widthOf(page, ".preview img").toBe(40);

  for (const form of ["bytes", "picture", "thumbnail"]) {
    await page.goto(await addressOf(form, "drawing.svg"));
    expect(await page.evaluate("[window.origin, document.contentType]")).toEqual(["null", "text/plain"]);
  }
  expect(troubles.splice(0).filter((text) => !/sandbox|favicon/.test(text))).toEqual([]);
});

it("seeks in a video and a sound, shows a raw photo by its inner picture, and the rest as hex", async () => {
  const folder = scratch();
  const made = (name: string, source: string) => {
    execFileSync("ffmpeg", ["-v", "error", "-f", "lavfi", "-i", source, "-t", "9", join(folder, name)]);
    return readFileSync(join(folder, name));
  };
  const inner = picture("80x60", "blue");
  const tag = (number: number, value: number) => bytes(le(number, 2), le(4, 2), le(1), le(value));
  // A TIFF whose only directory has an orientation of a quarter turn, and the place and length of a JPEG.
  const raw = bytes("II*\0", le(8), le(3, 2), tag(0x112, 6), tag(0x201, 50), tag(0x202, inner.length), le(0), inner);
  const { page } = await listOf({
    "film.webm": made("a.webm", "testsrc=64x48:5"),
    "tone.flac": made("a.flac", "sine"),
    "photo.nef": raw,
    "data.bin": be(0x01024142),
  });
  for (const name of ["film.webm", "tone.flac"]) {
    await choose(page, name);
    const player = page.locator(name === "film.webm" ? ".preview video" : ".preview audio");
    await expect.poll(() => player.evaluate((media: HTMLMediaElement) => media.readyState)).toBeGreaterThan(0);
    const seek = (media: HTMLMediaElement) =>
      new Promise((done) => Object.assign(media, { onseeked: () => done(media.currentTime), currentTime: 7 }));
    expect(await player.evaluate(seek)).toBeCloseTo(7);
  }
  await choose(page, "photo.nef");
  await widthOf(page, ".preview img").toBe(60);
  await choose(page, "data.bin");
  await textOf(page, ".preview").toMatch(/^00000000 {2}01 02 41 42 +··AB$/);
});
