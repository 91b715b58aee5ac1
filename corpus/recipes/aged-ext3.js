import { makeLivedIn } from "../lib/lived-in.js";

export const purpose = "ext3 that was used over many mounts on top of an older ext4. Then one folder was removed.";

export const make = (image) => makeLivedIn(image, ["-b", "1024", "-J", "size=1"], "ext3");
