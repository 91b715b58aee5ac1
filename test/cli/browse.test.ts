import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { browse, imageOf } from "../support/browse.js";
import { runCli } from "../support/cli.js";
import { scratch, unpack } from "../support/corpus.js";
import { readLines, sha256 } from "../support/recover.js";

const FILES = {
  "notes/a.txt": "0123456789",
  "notes/empty": { directory: true },
  "page.html": "<script>alert(1)</script>",
  "drawing.svg": '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>',
} as const;

const statusOf = (address: string, headers = {}) =>
  new Promise((done, fail) =>
    get(address, { headers }, (response) => done(response.resume().statusCode)).on("error", fail),
  );

const writtenIn = (folder: string) =>
  readLines(join(folder, "manifest.jsonl"))
    .filter(({ type }) => type === "file")
    .map(({ path, sha256 }) => `${path} ${sha256}`)
    .sort();

describe("the server", () => {
  it("answers only its own page, with the token", async () => {
    const { address, addressOf } = await browse(imageOf(FILES));
    const { origin, hostname, pathname } = new URL(address);
    const content = await addressOf("bytes", "a.txt");
    expect(hostname).toBe("127.0.0.1");
    for (const own of [address, content]) {
      expect(await statusOf(own)).toBe(200);
      expect(await statusOf(own, { Host: "localhost:8040", Origin: "http://localhost:8040" })).toBe(200);
      expect(await statusOf(own, { Host: "site.example" })).toBe(403);
      expect(await statusOf(own, { Origin: "http://site.example" })).toBe(403);
      expect(await statusOf(own, { Origin: "null" })).toBe(403);
      expect(await statusOf(own.replace(pathname, "/"))).toBe(403);
      expect(await statusOf(own.replace(pathname, `/${"a".repeat(pathname.length - 2)}/`))).toBe(403);
    }
    expect((await fetch(`${origin}/api/status`, { method: "POST" })).status).toBe(403);
    expect(await statusOf(`${address}..%2f..%2fpackage.json`)).toBe(404);
  });

  it("serves content in a sandbox, never as a document that runs, and by ranges", async () => {
    const { addressOf } = await browse(imageOf(FILES));
    for (const name of ["page.html", "drawing.svg"]) {
      const { headers } = await fetch(await addressOf("bytes", name));
      expect(headers.get("content-security-policy")).toMatch(/^sandbox;/);
      expect(headers.get("x-content-type-options")).toBe("nosniff");
      expect(headers.get("content-type")).toMatch(/^(application\/octet-stream|text\/plain)/);
    }
    const range = async (bytes: string) =>
      fetch(await addressOf("bytes", "a.txt"), { headers: { Range: `bytes=${bytes}` } });
    expect(await Promise.all(["2-4", "7-", "-2", "8-99"].map(async (bytes) => (await range(bytes)).text()))).toEqual([
      "234",
      "789",
      "89",
      "89",
    ]);
    expect((await range("10-")).status).toBe(416);
  });

  it("goes on after a request that makes no sense", async () => {
    const { post, edition, files } = await browse(imageOf(FILES));
    expect((await post(`files/${edition}`, { filter: null })).status).toBe(400);
    expect((await post(`details/${edition}`, { id: 99 })).status).toBe(404);
    expect((await post(`files/${edition + 1}`)).status).toBe(409);
    expect((await post("constructor")).status).toBe(404);
    expect(await files()).toHaveLength(3);
  });

  it("names a port that is in use", async () => {
    const image = imageOf(FILES);
    const { port } = new URL((await browse(image)).address);
    const { status, stderr } = await runCli(["browse", image, "--no-open", "--port", port]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^[^\n]*it is in use[^\n]*\n$/)]);
  });
});

describe("restoring", () => {
  it("writes the ticked files, and only into a new or empty folder", async () => {
    const { tick, post, restore, stop } = await browse(imageOf(FILES));
    const [full, out] = [scratch(), join(scratch(), "out")];
    writeFileSync(join(full, "mine"), "");
    expect(await (await post("restore", { path: out })).text()).toBe("Nothing is ticked.");
    await tick({ search: "notes" });
    expect((await post("restore", { path: full })).status).toBe(400);
    expect(readdirSync(full)).toEqual(["mine"]);

    expect(await restore(out)).toMatchObject({ state: "finished", verdicts: { intact: 1 } });
    expect(readdirSync(join(out, "volume-1"), { recursive: true }).sort()).toEqual([
      "notes",
      "notes/a.txt",
      "notes/empty",
    ]);
    expect(writtenIn(out)).toEqual([`notes/a.txt ${sha256("0123456789")}`]);
    expect(existsSync(join(out, "report.html"))).toBe(true);
    expect((await stop()).status).toBe(0);
  });

  it("can be stopped and taken up again", async () => {
    const { image } = unpack("aged");
    const [out, whole] = [join(scratch(), "out"), join(scratch(), "whole")];
    const { tick, call, status } = await browse(image);
    await tick({});
    await call("restore", { path: out });
    await call("stopRestore");
    expect((await status()).restore!.state).toBe("stopped");
    await call("resumeRestore");
    await expect
      .poll(async () => (await status()).restore, { timeout: 120_000 })
      .toMatchObject({ state: "finished", unwritten: 0 });
    await runCli(["recover", image, "--out", whole]);
    expect(writtenIn(out)).toEqual(writtenIn(whole).filter((line) => !line.endsWith(" null")));
  });

  it("gives an earlier version", async () => {
    const { image, truth } = unpack("versions");
    const { files, call, edition, address } = await browse(image);
    const hashes = [];
    for (const { id } of await files())
      for (const { version } of (await call(`details/${edition}`, { id })).versions)
        hashes.push(
          sha256(Buffer.from(await (await fetch(`${address}download/${edition}/${id}/${version}`)).arrayBuffer())),
        );
    const earlier = JSON.stringify(truth.volumes[0]!.versions);
    expect(hashes.filter((hash) => earlier.includes(hash))).not.toEqual([]);
  });

  it("keeps an index, and starts from it", async () => {
    const [{ image }, index] = [unpack("reformatted"), join(scratch(), "disk.index")];
    const first = await browse(image, "--index", index);
    const second = await browse(image, "--index", index);
    expect([first.edition, second.edition]).toEqual([2, 1]);
    expect(await second.files()).toEqual(await first.files());
  });
});

describe("a saved selection", () => {
  it("gives recover the files that were ticked, also in a quick scan", async () => {
    const { image } = unpack("deleted");
    const [selection, out, again] = ["selection.jsonl", "out", "again"].map((name) => join(scratch(), name)) as [
      string,
      string,
      string,
    ];
    const { tick, address, restore } = await browse(image, "--quick");
    await tick({ state: "deleted", minSize: 1 });
    // As an editor on Windows would save it.
    writeFileSync(selection, `\ufeff${(await (await fetch(`${address}selection`)).text()).replaceAll("\n", "\r\n")}`);
    await restore(out);
    expect((await runCli(["recover", image, "--selection", selection, "--out", again])).status).toBe(0);
    expect(writtenIn(out).length).toBeGreaterThan(5);
    expect(writtenIn(again)).toEqual(writtenIn(out));
  });

  const fixture = fileURLToPath(new URL("../fixtures/selection-1.jsonl", import.meta.url));

  it("opens in format 1", async () => {
    const { stdout } = await runCli(["ls", unpack("deleted").image, "--selection", fixture, "--format", "jsonl"]);
    const paths = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
      .filter(({ type }) => type === "file")
      .map(({ path }) => path);
    expect(paths.sort()).toEqual(["logs/old-05.txt", "logs/old-06.txt", "notes/after-rename.txt", "notes/again.txt"]);
  });

  it("is refused in one line if it is of another image, damaged or something else", async () => {
    const folder = join(scratch(), "selections");
    mkdirSync(folder);
    const text = readFileSync(fixture, "utf8");
    for (const [content, cause] of [
      [text, "another image"],
      [text.slice(0, -9), "is damaged"],
      ["a.txt\n", "not a selection"],
    ]) {
      writeFileSync(join(folder, "one"), content!);
      const { status, stderr } = await runCli(["ls", imageOf(FILES), "--selection", join(folder, "one")]);
      expect([status, stderr.trim().split("\n")]).toEqual([2, [expect.stringContaining(cause!)]]);
    }
  });
});
