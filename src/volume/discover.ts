import { findingsWhere } from "../scan/findings.js";
import { groupBy, maxBy } from "../util/collections.js";
import { gatherByChecksum } from "./by-checksum.js";
import { gatherByPlace, inodeSizeOf, isCredible } from "./by-place.js";
import { Draft, type Site } from "./draft.js";
import type { Evidence } from "./evidence.js";
import { isFileWithBlocks, paddingUnder } from "./frame-test.js";
import { usualModels } from "./geometry/fit.js";
import { allFrom, Model } from "./geometry/model.js";
import { addsUp, blockSizesOf, type Cluster, clustersOf, frameOf, layoutOf, seedOf } from "./leftovers.js";
import { type NestedImage, StoredFiles } from "./nesting.js";
import type { Pin } from "./pins.js";
import { attachJournals, emptySite, findSites, isSameFrame } from "./sites.js";
import { overlap, Place, type Volume } from "./volume.js";

export interface Discovery {
  volumes: Volume[];
  /** Disk images that are files of those volumes. Their own files are not recovered, and must not mix in. */
  nested: NestedImage[];
}

const MAX_CLUSTERS = 64;

/** Lets volumes account for the inodes, from the strongest evidence to the weakest. */
class VolumeSearch {
  readonly drafts: Draft[] = [];
  readonly #sites: Site[];

  constructor(private readonly evidence: Evidence) {
    this.#sites = findSites(evidence);
  }

  #keep(draft: Draft): void {
    if (draft.members.length > 0) this.drafts.push(draft);
  }

  #plainPins(site: Site): Pin[] {
    return site.pins.filter(({ inode, checksum }) => !checksum && !this.evidence.taken[inode]);
  }

  withChecksums(): void {
    const { evidence } = this;
    // From the last offset down, so that of two clones each takes only the inodes from its own start on.
    for (const site of this.#sites.toSorted((a, b) => b.offset - a.offset)) {
      const copies = site.superblocks.flat();
      const pinsBySeed = groupBy(site.pins, ({ checksum }) => checksum?.seed ?? null);
      const seeds = new Set([...pinsBySeed.keys(), ...copies.map(({ superblock }) => superblock.seed)]);
      for (const seed of [...seeds].filter((one) => one !== null)) {
        const pins = pinsBySeed.get(seed) ?? [];
        const own = copies.filter(({ superblock }) => superblock.seed === seed);
        const hasPinnedTwin = this.#sites.some((other) => other.pins.some(({ checksum }) => checksum?.seed === seed));
        if (pins.length === 0 && hasPinnedTwin) continue;
        const inodeSize = evidence.hints.inodeSize ?? pins[0]?.checksum!.inodeSize ?? own[0]!.geometry.inodeSize;
        const draft = new Draft(evidence, site, inodeSize, seed, "checksums");
        if (inodeSize > 128) gatherByChecksum(draft, own);
        else {
          draft.chooseModel(pins, own);
          gatherByPlace(draft, pins);
        }
        this.#keep(draft);
      }
    }
  }

  /** The latest volume goes first, as it knows which of the inodes in its tables are its own. */
  withSuperblocksAlone(): void {
    const { evidence } = this;
    const stated = this.#sites.flatMap((site) =>
      site.superblocks.filter(([copy]) => copy!.superblock.seed === null).map((copies) => ({ site, copies })),
    );
    const recency = ({ copies: [copy] }: (typeof stated)[0]): number =>
      (copy!.isPrimary ? 2 ** 40 : 0) + copy!.superblock.createdAt;
    for (const { site, copies } of stated.sort((a, b) => recency(b) - recency(a))) {
      const draft = new Draft(
        evidence,
        site,
        evidence.hints.inodeSize ?? copies[0]!.geometry.inodeSize,
        null,
        "structures",
      );
      const pins = this.#plainPins(site);
      draft.superblock = copies.find((copy) => isCredible(draft, copy, pins)) ?? null;
      if (!draft.superblock) continue;
      draft.model = draft.modelOf(draft.superblock);
      gatherByPlace(draft, pins);
      this.#keep(draft);
    }
  }

  withPinsAlone(): void {
    const { evidence } = this;
    for (const site of this.#sites) {
      for (
        let pins = this.#plainPins(site), before = Infinity;
        pins.length > 0 && pins.length < before;
        pins = this.#plainPins(site)
      ) {
        before = pins.length;
        const draft = new Draft(evidence, site, inodeSizeOf(evidence, site, pins), null, "structures");
        const isFirst = !this.drafts.some((other) => other.site === site);
        if (!isFirst && pins.every(({ inode }) => draft.isUnplaced(inode))) break;
        draft.chooseModel(pins, []);
        gatherByPlace(draft, pins);
        this.#keep(draft);
      }
    }
  }

  /** An inode among a volume's own, in a table, whose checksum fails. */
  corruptInodes(): void {
    const { evidence } = this;
    const { address } = evidence.findings.inodes;
    for (const draft of this.drafts.filter(({ seed }) => seed !== null)) {
      const { finding, number, place } = draft.members.columns();
      const blockOf = (inode: number): number => Math.floor(draft.positionOf(inode) / draft.site.blockSize);
      finding.forEach((inode, member) => {
        if (place[member] !== Place.table) return;
        for (const step of [1, -1]) {
          for (
            let other = inode + step;
            evidence.taken[other] === 0 && blockOf(other) === blockOf(inode);
            other += step
          ) {
            const slots = (address[other]! - address[inode]!) / draft.inodeSize;
            if (Number.isInteger(slots)) draft.add(other, number[member]! + slots, Place.corrupt);
          }
        }
      });
    }
  }

  /** Returns the new volumes. `known` are those found so far. */
  leftovers(known: readonly Volume[], stored: StoredFiles): Draft[] {
    const { evidence } = this;
    const isLeft = (inode: number): boolean => !evidence.taken[inode] && evidence.has(inode, "sized");
    const left = findingsWhere(evidence.findings.inodes, isLeft);
    const drafts: Draft[] = [];
    for (const found of clustersOf(evidence, left).slice(0, MAX_CLUSTERS)) {
      const worthwhile = found.inodes.some((inode) => isLeft(inode) && this.#isCredibleFile(inode));
      if (!worthwhile) continue;
      const cluster = {
        ...found,
        inodes: found.inodes.filter((inode) => isLeft(inode) && !stored.holds(known, inode)),
      };
      const draft = this.#gatherCluster(cluster, known, known.length + drafts.length === 0);
      if (draft && draft.members.length > 0) drafts.push(draft);
    }
    return drafts;
  }

  /** Stray bytes pass for a block-mapped inode now and then, but not for one whose blocks add up. */
  #isCredibleFile(inode: number): boolean {
    const { evidence } = this;
    if (!isFileWithBlocks(evidence, inode)) return false;
    const found = evidence.inode(inode);
    return (
      found.has("extents") ||
      (found.links > 0 && found.size <= found.sectors * 512 && found.sectors * 512 < 2 * found.size + 65536)
    );
  }

  #gatherCluster(cluster: Cluster, known: readonly Volume[], isLastHope: boolean): Draft | null {
    const { evidence } = this;
    const tested = frameOf(evidence, cluster, this.#sites);
    const blockSize = blockSizesOf(evidence, cluster.inodes)[0];
    const frame = tested ?? (isLastHope && blockSize ? { offset: evidence.hints.offset ?? 0, blockSize } : null);
    if (!frame) return null;
    let site = this.#sites.find((other) => isSameFrame(other, frame));
    if (!site) {
      this.#sites.push((site = emptySite(evidence, frame)));
      attachJournals(evidence, this.#sites, [site]);
    }
    const proposed = site.journal.transactions.flatMap(({ seed }) => seed ?? []);
    const seed = tested && cluster.checksummed ? seedOf(evidence, frame, cluster, known, [...new Set(proposed)]) : null;
    const draft = new Draft(evidence, site, cluster.inodeSize, seed, tested ? "structures" : "assumed");
    if (tested && !evidence.hasChecksum(cluster.inodes[0]!)) {
      const here = known.flatMap(({ model, offset }) => (model && offset === frame.offset ? [model] : []));
      const usual = usualModels(site.ends[0]! * frame.blockSize, frame.blockSize, cluster.inodeSize);
      const model = layoutOf(evidence, frame, cluster, [...here, ...usual]);
      draft.model = model && new Model(model.geometry, allFrom("structures"));
    }
    if (seed !== null) gatherByChecksum(draft, []);
    else {
      if (draft.model) gatherByPlace(draft, []);
      const isSound = (inode: number): boolean => {
        const hasExtents = evidence.inode(inode).has("extents");
        const isExact = paddingUnder(evidence, frame, inode) === "exact";
        return hasExtents
          ? isExact || addsUp(evidence, frame, inode)
          : tested !== null && isExact && addsUp(evidence, frame, inode);
      };
      for (const inode of cluster.inodes)
        if (!evidence.taken[inode] && isFileWithBlocks(evidence, inode) && isSound(inode))
          draft.add(inode, 0, Place.stray);
    }
    return draft;
  }
}

/** Clocks can be wrong, so the owner of the primary superblock is the latest at its offset whatever its times say. */
function putInOrder(volumes: Volume[]): void {
  const lastUse = (volume: Volume): number => {
    if (!volume.superblock?.isPrimary) return volume.activity.end;
    const here = volumes.filter(({ offset }) => offset === volume.offset);
    return Math.max(
      volume.superblock.superblock.createdAt,
      maxBy(here, ({ activity }) => activity.end)!.activity.end + 1e-3,
    );
  };
  volumes.toSorted((a, b) => lastUse(a) - lastUse(b)).forEach((volume, index) => (volume.recency = index));
  volumes.sort((a, b) => a.offset - b.offset || a.recency - b.recency);
  for (const [index, volume] of volumes.entries()) {
    volume.number = index + 1;
    volume.isSplit =
      volume.seed !== null &&
      volumes.some((other) => other !== volume && other.seed === volume.seed && overlap(volume, other));
  }
}

/** Lets the findings decide which volumes were there. */
export function discoverVolumes(evidence: Evidence): Discovery {
  const search = new VolumeSearch(evidence);
  search.withChecksums();
  search.withSuperblocksAlone();
  search.withPinsAlone();
  search.corruptInodes();
  const all = search.drafts.map((draft) => draft.finish());
  const stored = new StoredFiles(evidence);
  all.push(...search.leftovers(all, stored).map((draft) => draft.finish()));

  const containers = new Map(all.map((volume) => [volume, stored.containerOf(volume, all)]));
  const volumes = all.filter((volume) => !containers.get(volume));
  putInOrder(volumes);
  const nested = [...containers.values()].filter(
    (image) => image !== null && volumes.includes(image.host),
  ) as NestedImage[];
  return {
    volumes,
    nested: [...new Map(nested.map((image) => [`${image.host.number} ${image.inode}`, image])).values()],
  };
}
