import { Linux } from "./linux.js";
import { MacOs } from "./macos.js";
import type { Platform } from "./platform.js";
import { Windows } from "./windows.js";

/** The system that this runs on. Other kinds of Unix are most like macOS. */
export const HOST: Platform =
  process.platform === "linux" ? new Linux() : process.platform === "win32" ? new Windows() : new MacOs();
