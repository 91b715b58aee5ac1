// A volume that was used for days on top of an older one, and then lost a folder.
import { contentFor, text } from "./content.js";
import { Diary, spendDay } from "./aging.js";
import { Deletions } from "./deletions.js";
import { createVolume, format, KIB, MIB, withMount } from "./disk.js";
import { hasWrapped } from "./journal.js";
import { sleep } from "./moments.js";
import { writeTree } from "./tree.js";
import { recordVolume } from "./truth.js";

const DAYS = 16;

/** Files that stay. Those of the last day come after the churn, so the journal still has their inodes. */
function writeWork(root, diary, day) {
  for (const folder of ["home/thesis/chapters", "home/thesis/chapters/figures", "home/thesis/data", "home/letters"]) {
    for (const [index, extension] of ["txt", "png", "txt.gz"].entries()) {
      const path = `${folder}/day-${day}-${folder.split("/").at(-1)}.${extension}`;
      diary.append(root, path, contentFor(path, 700 + (((day + index) * 4099 + folder.length * 811) % 20_000)));
    }
  }
  diary.append(root, `home/thesis/day-${day}-memo.txt`, text(`memo of day ${day}`, 900));
  diary.save(root, "home/thesis/outline.txt", text(`outline of day ${day}`, 1000 + 700 * day));
}

/** Returns the truth of the lived-in volume, then that of the older one as it was before the format. */
export function makeLivedIn(image, options, type) {
  createVolume(image, 24 * MIB, options);
  withMount(image, (root) => writeTree(root, "former", 24));
  const older = recordVolume(image);
  sleep(1100);

  format(image, options, type);
  const diary = new Diary();
  for (let day = 1; day <= DAYS; day++) {
    withMount(image, (root) => {
      spendDay(root, diary, { top: "var", day, saves: 40, content: text });
      // The kernel gives small files fresh space while it has any. A large one takes what was freed.
      diary.save(root, "var/download.txt", text(`download of day ${day}`, (200 + ((day * 137) % 400)) * KIB));
      writeWork(root, diary, day);
    });
    // Deletion times count in whole seconds.
    sleep(1100);
  }
  if (!hasWrapped(image)) throw new Error("The journal has not wrapped.");

  const deletions = new Deletions(image);
  withMount(image, (root) => deletions.remove(root, "home/thesis"));
  return [{ ...recordVolume(image), deleted: deletions.truth(image), versions: diary.versions }, older];
}
