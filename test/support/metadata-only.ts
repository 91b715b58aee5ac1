import { CachedReader } from "../../src/image/cached-reader.js";
import { type InputOptions, openImage } from "../../src/image/open.js";
import { Threads } from "../../src/image/threads.js";
import { Scan } from "../../src/scan/scan.js";
import { discoverVolumes } from "../../src/volume/discover.js";
import { Evidence } from "../../src/volume/evidence.js";
import { isMetadataOnly } from "../../src/volume/present/metadata-only.js";

/** For each volume of an image, whether it is taken for a copy of the metadata alone. */
export async function metadataOnly(path: string, options?: InputOptions): Promise<boolean[]> {
  const { image, files } = openImage(path, options);
  try {
    const evidence = new Evidence(new CachedReader(image), await new Scan(new Threads(image, null, 1), {}).run(), {});
    return discoverVolumes(evidence).volumes.map((volume) => isMetadataOnly(evidence, volume));
  } finally {
    files.close();
  }
}
