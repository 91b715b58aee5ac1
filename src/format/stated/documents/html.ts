// The title of a web page.
import { asBuffer } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import type { Statements } from "../statements.js";
import { elementText } from "../strings.js";

const HEAD_SIZE = 8192;

export function htmlStatements(content: Content): Statements {
  const head = asBuffer(read(content, 0, HEAD_SIZE)).toString();
  return /<(?:!doctype )?html[\s>]/i.test(head) ? { title: elementText(head, "title") } : {};
}
