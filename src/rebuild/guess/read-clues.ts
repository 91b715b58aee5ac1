// Reads the start of each carved file, for what it states and the names that it mentions.
import { HEAD_SIZE } from "../../format/content/detect.js";
import { hasControls } from "../../format/content/text.js";
import { readStatements } from "../../format/stated/read-statements.js";
import type { Image } from "../../image/image.js";
import type { Work } from "../../image/threads.js";
import { RunContent } from "../content/read.js";
import type { CarvedFile } from "./pairs.js";
import { mentionsIn, type Mentions } from "./words.js";

const TEXT_SIZE = 3072;

interface Task {
  files: Omit<CarvedFile, "stated">[];
  /** The keys of the names, or null if nothing is to be guessed. */
  keys: Int32Array | null;
}

export interface Clues extends Pick<CarvedFile, "stated">, Mentions {
  /** Null unless it is text. */
  text: "markup" | "plain" | null;
}

async function readClues(image: Image, { files, keys }: Task): Promise<Clues[]> {
  const all: Clues[] = [];
  for (const { runs, size, extension } of files) {
    const content = new RunContent(image, runs, size);
    const { unpacked, ...stated } = await readStatements(content, extension);
    const head = content.bytes(0, TEXT_SIZE);
    const isText = !hasControls(head, 0, Math.min(head.length, HEAD_SIZE));
    const text = isText ? (head.find((byte) => byte > 0x20 && byte < 0x80) === 0x3c ? "markup" : "plain") : null;
    all.push({
      stated,
      text,
      ...(keys ? mentionsIn(unpacked ?? head, keys) : { mentions: [], references: [] }),
    });
  }
  return all;
}

export const READ_CLUES: Work<Task, Clues[]> = { name: "readClues", run: readClues };
