import { Linux } from "./linux.js";
import type { Platform } from "./platform.js";

/** The system that this runs on, if it is one whose disks can be listed. */
export function hostPlatform(): Platform | undefined {
  return process.platform === "linux" ? new Linux() : undefined;
}
