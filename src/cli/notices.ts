// How notices reach the terminal.
import { isMapfileWarning } from "../image/overlooked-mapfile.js";
import { printableMessage } from "../output/text.js";
import { tell } from "./command.js";

/** Tells, set apart, those notices that put every verdict in doubt. A command does so before and after its work. */
export function tellWarnings(notices: readonly string[]): void {
  for (const notice of notices.filter(isMapfileWarning)) tell("", `WARNING: ${printableMessage(notice)}`, "");
}

/** Tells a notice, unless it is one of the warnings. */
export function tellNotice(notice: string): void {
  if (!isMapfileWarning(notice)) tell(`Note: ${printableMessage(notice)}`);
}
