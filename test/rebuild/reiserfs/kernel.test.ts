import { describe, expect, it } from "vitest";
import { addXattrs, BAD, fileKey, KEPT, nameFiles, plainVolume } from "../../support/builders/forged-reiserfs.js";
import { codesOf, listAll } from "../../support/list-all.js";
import {
  direct,
  LAST_FLUSHED,
  listing,
  MOUNT,
  type RawItem,
  type ReiserWriter,
  stat,
  words,
} from "../../support/builders/reiserfs-writer.js";

// Where the kernel's own reading of a volume decides what is right.

const FILE = fileKey(0);
const PATH = "bad/f0";

function withFile(items: (writer: ReiserWriter) => RawItem[]): ReiserWriter {
  const writer = plainVolume();
  nameFiles(writer, 1);
  writer.items.push(...items(writer));
  return writer;
}

describe("a replay", () => {
  type Log = (step: number, mount?: number) => void;

  /** The file has one byte on the disk, and one more with each transaction. */
  async function replay(history: (log: Log, writer: ReiserWriter) => void, isHeaderBare = false) {
    const writer = withFile(() => [stat(FILE, { size: 1 }), direct(FILE, "123456789")]);
    const { block } = writer.tree();
    const log: Log = (step, mount) => {
      const leaf = Buffer.from(writer.block(block));
      leaf.set(stat(FILE, { size: 1 + step }).body, leaf.indexOf(stat(FILE, { size: 1 }).body));
      writer.log(LAST_FLUSHED + step, [[block, leaf]], mount);
    };
    log(0);
    history(log, writer);
    const bytes = writer.finish(block);
    if (isHeaderBare) writer.block(writer.journalStart + writer.journalLength).fill(0, 12);
    const { at } = await listAll(bytes);
    return { size: at(PATH)!.size, doubts: codesOf(at(KEPT)!) };
  }

  it("takes each transaction that follows the last", async () => {
    expect(await replay((log) => [1, 2].forEach((step) => log(step)))).toEqual({ size: 3, doubts: [] });
  });

  it.each([false, true])("stops at one of another mount (header with no figures: %s)", async (isBare) => {
    const history = (log: Log): void => [MOUNT, MOUNT - 1].forEach((mount, index) => log(1 + index, mount));
    expect(await replay(history, isBare)).toEqual({ size: 2, doubts: [] });
  });

  it("stops at one with no commit, and what came after that puts all blocks in doubt", async () => {
    const result = await replay((log, writer) => {
      for (const step of [1, 2, 3]) log(step);
      writer.block(writer.journalStart + 8).fill(0);
    });
    expect(result).toEqual({ size: 2, doubts: ["unknown-writer"] });
  });

  it("stops at one that would write to the journal", async () => {
    const result = await replay((log, writer) => {
      writer.log(LAST_FLUSHED + 1, [[writer.journalStart, Buffer.alloc(1)]]);
      log(2);
    });
    expect(result.size).toBe(1);
  });
});

it("doubts a block whose logged copy differs, if no header says whether that was flushed", async () => {
  const writer = plainVolume();
  const header = writer.journalStart + writer.journalLength;
  writer.log(10, [[header + 1, Buffer.from("newer")]]);
  const bytes = writer.finish();
  expect((await listAll(bytes)).at(KEPT)!.verdict).toBe("intact");
  writer.block(header).fill(0);
  expect(codesOf((await listAll(bytes)).at(KEPT)!)).toEqual(["rewritten-in-place"]);
});

describe("a live file", () => {
  const entryOf = async (writer: ReiserWriter) => (await listAll(writer.finish())).at(PATH)!;

  it("has a hole where a pointer is zero", async () => {
    const entry = await entryOf(withFile((writer) => [stat(FILE, { size: 8192 }), ...writer.indirect(FILE, [0, 0])]));
    expect(entry.verdict).toBe("intact");
  });

  it.each<[string, RawItem[]]>([
    ["at its start", [direct(FILE, "tail", 4096)]],
    ["at its end", [direct(FILE, "head")]],
    ["because its type is unknown", [{ ...direct(FILE, "tail"), place: [1, 2 ** 31] }]],
  ])("is damaged if an item is missing %s", async (_, items) => {
    expect(codesOf(await entryOf(withFile(() => [stat(FILE, { size: 4100 }), ...items])))).toEqual(["map-lost"]);
  });

  it("is damaged if its pointers do not start at a block", async () => {
    const items = (writer: ReiserWriter) => [
      stat(FILE, { size: 9 }),
      direct(FILE, "x"),
      ...writer.indirect(FILE, [200], 1),
    ];
    expect((await entryOf(withFile(items))).verdict).toBe("damaged");
  });

  it("is suspect if it points into the journal", async () => {
    const items = (writer: ReiserWriter) => [
      stat(FILE, { size: 4096 }),
      ...writer.indirect(FILE, [writer.journalStart]),
    ];
    expect(codesOf(await entryOf(withFile(items)))).toEqual(["cross-linked"]);
  });

  it("is no link if it is longer than a block", async () => {
    const items = (writer: ReiserWriter) => [
      stat(FILE, { mode: 0o120777, size: 8192 }),
      ...writer.indirect(FILE, [200, 201]),
    ];
    expect(await entryOf(withFile(items))).toMatchObject({ verdict: "damaged", target: null });
  });
});

it("does not trust the listing in a leaf whose items are out of order", async () => {
  const { at } = await listAll(withFile(() => [direct(FILE, "x"), stat(FILE, { size: 1 })]).finish());
  expect(codesOf(at("bad")!)).toEqual(["listing-incomplete"]);
});

it("passes over a name of more than 255 bytes", async () => {
  const writer = plainVolume();
  writer.items.push(listing(BAD, [["n".repeat(256), FILE]]), stat(FILE));
  expect((await listAll(writer.finish())).having("name-lost")).toHaveLength(1);
});

describe("an attribute", () => {
  async function entryWith(owner: string, checksum: number, item = stat(FILE)) {
    const writer = withFile(() => [item]);
    addXattrs(writer, [owner], 1, Buffer.concat([Buffer.from("AXFR"), words([checksum]), Buffer.from("abcde")]));
    return (await listAll(writer.finish())).at(PATH)!;
  }
  const SUM = 0x64636261 + 0x65;

  it.each([
    ["32 bits", SUM],
    ["16 bits", 0x6463 + 0x6261 + 0x65],
    ["the other byte order", 0x61626364 + 0x65000000],
  ])("is read with a checksum in %s", async (_, checksum) => {
    expect((await entryWith("64.0", checksum)).attributes!.xattrs).toMatchObject([{ name: "user.0" }]);
  });

  it("is lost if its checksum fails", async () => {
    expect(codesOf(await entryWith("64.0", SUM + 1))).toEqual(["xattrs-lost"]);
  });

  it.each([{ isOld: true }, { mode: 0o20644 }])(
    "is filed under the key if there is no generation: %o",
    async (fields) => {
      expect((await entryWith("64.4", SUM, stat(FILE, fields))).attributes!.xattrs).toHaveLength(1);
    },
  );
});
