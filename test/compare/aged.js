// The healthy disk after long use: the same files, written over many mounts on top of an older volume.
import { Diary, spendDay } from "../../corpus/lib/aging.js";
import { createVolume, format, KIB, withMount } from "../../corpus/lib/disk.js";
import { hasWrapped } from "../../corpus/lib/journal.js";
import { sleep } from "../../corpus/lib/moments.js";
import { FORMATS } from "./formats.js";
import { BATCH, DISK_SIZE, locate, writeBatch } from "./original.js";
import { Random } from "./random.js";

const SAVES_A_DAY = 120;

function writeOlder(root, diary, random) {
  const kinds = Object.keys(FORMATS);
  for (let number = 0; number < 200; number++) {
    const kind = kinds[number % kinds.length];
    const path = `former-${number % 8}/shelf-${number % 5}/former-${number}.${kind}`;
    diary.append(root, path, FORMATS[kind](random, Math.round(2 * KIB * 100 ** random.fraction())));
  }
}

/** Returns the files with their places, and as `versions` every content that a path of either volume has had. */
export function writeAged(image, files, options, seed) {
  const random = new Random(`aged ${seed}`);
  const content = (_, size) => FORMATS.txt(random, size);
  const diary = new Diary();
  createVolume(image, DISK_SIZE, options);
  withMount(image, (root) => writeOlder(root, diary, random));
  format(image, options);

  for (let day = 1; (day - 1) * BATCH < files.length; day++) {
    // Deletion times count in whole seconds.
    sleep(1100);
    const batch = files.slice((day - 1) * BATCH, day * BATCH);
    const drafted = batch.filter(({ slow }, index) => !slow && index % 4 === 0);
    withMount(image, (root) => {
      for (const file of drafted) diary.append(root, file.path, FORMATS[file.kind](random, file.content.length));
      spendDay(root, diary, { top: "var", day, saves: SAVES_A_DAY, content });
      for (const file of drafted) diary.save(root, file.path, file.content);
      const rest = batch.filter((file) => !drafted.includes(file));
      writeBatch(root, rest, (path, bytes) => diary.append(root, path, bytes));
    });
  }
  if (!hasWrapped(image)) throw new Error("The journal has not wrapped.");
  return { files: withMount(image, (root) => locate(root, files), "ro"), versions: diary.versions };
}
