import { load } from "./packaging.js";

export const VERSION = (load("#package") as { version: string }).version;
