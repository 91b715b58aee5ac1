import { makeLivedIn } from "../lib/lived-in.js";

export const purpose = "ext4 that was used over many mounts on top of an older ext4. Then one folder was removed.";

export const make = (image) => makeLivedIn(image, ["-b", "4096"], "ext4");
