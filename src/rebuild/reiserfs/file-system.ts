import { discoverReiserVolumes } from "../../volume/reiserfs/discover.js";
import type { FileSystem } from "../file-system.js";
import type { RebuiltVolume } from "../rebuilt-volume.js";
import { RebuiltReiserVolume } from "./reiser-volume.js";
import { describeReiserVolume, foreignIntrusions } from "./volume-info.js";

/** ReiserFS 3.5 and 3.6. */
export const reiserfs: FileSystem = (evidence, earlier) => {
  const others = earlier.flatMap(({ volumes }) => volumes);
  const foreign = earlier.flatMap((found) => found.foreign);
  const isInFile = (address: number): boolean => earlier.some((found) => found.isInFile(address));
  const found = discoverReiserVolumes(evidence, others.length + 1, isInFile);
  const volumes = found.map((volume) => describeReiserVolume(evidence, volume, others, foreign));
  return {
    volumes,
    layouts: [],
    foreign: [],
    isInFile: () => false,
    async rebuild(request, neighbours) {
      const rebuilt: RebuiltVolume[] = [];
      for (const [index, volume] of found.entries()) {
        const later = neighbours.filter(({ number }) => volumes[index]!.overwrittenBy.includes(number));
        const intrusions = [
          ...foreignIntrusions(evidence, volume, foreign),
          ...later.flatMap((one) => one.intrusions?.() ?? []),
        ];
        rebuilt.push(await RebuiltReiserVolume.build(evidence, volume, intrusions, request));
      }
      return { volumes: rebuilt };
    },
  };
};
