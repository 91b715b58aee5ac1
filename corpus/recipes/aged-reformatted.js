import { reformat } from "../lib/damage.js";
import { makeLivedIn } from "../lib/lived-in.js";
import { sleep } from "../lib/moments.js";

export const purpose = "A volume like `aged`, formatted again with the same layout.";

const OPTIONS = ["-b", "4096"];

export function make(image) {
  const [volume, older] = makeLivedIn(image, OPTIONS, "ext4");
  sleep(1100);
  return [reformat(image, volume, OPTIONS), older];
}
