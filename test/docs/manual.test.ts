// Keeps the manual in step with the commands and the source.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { spelling } from "../../src/cli/flags/flags.js";
import { COMMANDS } from "../../src/cli/main.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const MAX_WORDS = 1800;

const docs = readdirSync(join(ROOT, "docs"), { recursive: true, encoding: "utf8" });
const manual = ["README.md", ...docs.filter((name) => name.endsWith(".md")).map((name) => join("docs", name))];

const exists = (path: string): boolean => existsSync(join(ROOT, path));
const textOf = (page: string): string => readFileSync(join(ROOT, page), "utf8");
const proseOf = (page: string): string => textOf(page).replace(/^```[^]*?^```/gm, "");
const captures = (text: string, pattern: RegExp): string[] => [...text.matchAll(pattern)].map((match) => match[1]!);

/** The anchors that GitHub makes of a page's headings. */
function anchorsOf(page: string): string[] {
  return captures(proseOf(page), /^#+ (.+)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function resolves(page: string, link: string): boolean {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), path) : page;
  return exists(target) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

describe("the manual", () => {
  const documented = new Set(manual.flatMap((page) => captures(textOf(page), /--(?:\[no-\])?([a-z0-9][a-z0-9-]*)/g)));

  it.each(COMMANDS)("has every flag of $usage", ({ flags }) => {
    const names = Object.values(flags).flatMap((group) => Object.keys(group).map(spelling));
    expect(names).not.toEqual([]);
    expect(names.filter((name) => !documented.has(name))).toEqual([]);
  });
});

describe.each([...manual, "corpus/README.md"])("%s", (page) => {
  it("has no broken link or anchor", () => {
    const relative = captures(proseOf(page), /\]\(([^)\s]+)/g).filter((link) => !/^[a-z]+:/.test(link));
    expect(relative.filter((link) => !resolves(page, link))).toEqual([]);
  });

  it("names only source paths that exist", () => {
    const paths = captures(textOf(page), /(?<![\w/-])((?:src|test)\/[\w./-]*[\w/])/g);
    expect(paths.filter((path) => !exists(path))).toEqual([]);
  });

  it(`has at most ${MAX_WORDS} words`, () => {
    // The bars and rules of a table are no words.
    const words = textOf(page)
      .split(/\s+/)
      .filter((word) => /[\p{L}\p{N}]/u.test(word));
    expect(words.length).toBeLessThanOrEqual(MAX_WORDS);
  });
});
