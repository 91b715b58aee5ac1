import { findingsWhere } from "../scan/findings.js";
import { countOf, groupBy, maxBy } from "../util/collections.js";
import { gatherByChecksum } from "./by-checksum.js";
import { gatherByPlace, inodeSizeOf, isCredible } from "./by-place.js";
import { Draft, type Site } from "./draft.js";
import type { Evidence, Frame } from "./evidence.js";
import { isFileWithBlocks, paddingUnder } from "./frame-test.js";
import { usualModels } from "./geometry/fit.js";
import { findGhosts, ghostVolume } from "./ghosts.js";
import { addFastCommits, setFastInodesAside } from "./journal/fast-commits.js";
import { addsUp, blockSizesOf, type Cluster, clustersOf, frameOf, layoutOf, seedOf } from "./leftovers.js";
import { type NestedImage, StoredFiles } from "./nesting.js";
import { putInOrder } from "./order.js";
import type { Pin } from "./pins.js";
import { attachJournals, emptySite, findSites, isSameFrame } from "./sites.js";
import type { SuperblockCopy } from "./superblocks.js";
import { byReach, Place, type Volume } from "./volume.js";

export interface Discovery {
  volumes: Volume[];
  /** Disk images that are files of those volumes. Their own files are not recovered, and must not mix in. */
  nested: NestedImage[];
}

const MAX_CLUSTERS = 64;
/** Of each kind of evidence. A disk that is formatted again and again keeps traces of a few. */
const MAX_VOLUMES_AT_SITE = 32;

/** Lets volumes account for the inodes, from the strongest evidence to the weakest. */
class VolumeSearch {
  readonly drafts: Draft[] = [];
  readonly sites: Site[];
  /** In bytes, of which each file with no number takes a block. */
  #unnumberedLeft: number;

  constructor(private readonly evidence: Evidence) {
    this.sites = findSites(evidence);
    this.#unnumberedLeft = evidence.roomForFiles;
  }

  #keep(draft: Draft): void {
    if (draft.members.length > 0) this.drafts.push(draft);
  }

  /** As many as one site can have, in the order given. */
  #strongest<Sign>(signs: Sign[], strength: (sign: Sign) => number): Sign[] {
    if (signs.length <= MAX_VOLUMES_AT_SITE) return signs;
    this.evidence.passed.add("volumes");
    const kept = new Set(signs.toSorted((a, b) => strength(b) - strength(a)).slice(0, MAX_VOLUMES_AT_SITE));
    return signs.filter((sign) => kept.has(sign));
  }

  #plainPins(site: Site): Pin[] {
    return site.pins.filter(({ inode, checksum }) => !checksum && !this.evidence.taken[inode]);
  }

  withChecksums(sites = this.sites): void {
    const { evidence } = this;
    const pinnedSeeds = new Set(this.sites.flatMap(({ pins }) => pins.map(({ checksum }) => checksum?.seed)));
    // From the last offset down, so that of two clones each takes only the inodes from its own start on.
    for (const site of sites.toSorted((a, b) => b.offset - a.offset)) {
      const copies = site.superblocks.flat();
      const pinsBySeed = groupBy(site.pins, ({ checksum }) => checksum?.seed ?? null);
      const seeds = new Set([...pinsBySeed.keys(), ...copies.map(({ superblock }) => superblock.seed)]);
      const support = (seed: number): number => pinsBySeed.get(seed)?.length ?? 0;
      for (const seed of this.#strongest(
        [...seeds].filter((one) => one !== null),
        support,
      )) {
        const pins = pinsBySeed.get(seed) ?? [];
        const own = copies.filter(({ superblock }) => superblock.seed === seed);
        if (pins.length === 0 && pinnedSeeds.has(seed)) continue;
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
    const recency = ([copy]: SuperblockCopy[]): number => (copy!.isPrimary ? 2 ** 40 : 0) + copy!.superblock.createdAt;
    const stated = this.sites.flatMap((site) => {
      const plain = site.superblocks.filter(([copy]) => copy!.superblock.seed === null);
      return this.#strongest(plain, recency).map((copies) => ({ site, copies }));
    });
    for (const { site, copies } of stated.sort((a, b) => recency(b.copies) - recency(a.copies))) {
      const pins = this.#plainPins(site);
      const drafts = copies.map((copy) => {
        const draft = new Draft(
          evidence,
          site,
          evidence.hints.inodeSize ?? copy.geometry.inodeSize,
          null,
          "structures",
        );
        return Object.assign(draft, { superblock: copy, model: draft.modelOf(copy) });
      });
      // With no checksum to show that a copy is corrupt, the one that explains the most folders is the sound one.
      const explainedBy = (one: (typeof drafts)[0]): number =>
        countOf(pins, (pin) => one.model.explains(one.anchorOf(pin)));
      const draft = maxBy(
        drafts.filter((one) => isCredible(one, one.superblock, pins)),
        explainedBy,
      );
      if (!draft) continue;
      gatherByPlace(draft, pins);
      this.#keep(draft);
    }
  }

  withPinsAlone(sites = this.sites): void {
    const { evidence } = this;
    for (const site of sites) {
      for (
        let pins = this.#plainPins(site), before = Infinity, round = 0;
        pins.length > 0 && pins.length < before && round++ < MAX_VOLUMES_AT_SITE;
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

  /** `known` are the volumes found so far. */
  leftovers(known: readonly Volume[], stored: StoredFiles): void {
    const { evidence } = this;
    const hosts = byReach(known);
    const isLeft = (inode: number): boolean => !evidence.taken[inode] && evidence.has(inode, "sized");
    for (const found of clustersOf(evidence, findingsWhere(evidence.findings.inodes, isLeft)).slice(0, MAX_CLUSTERS)) {
      if (!found.inodes.some((inode) => isLeft(inode) && this.#isCredibleFile(inode))) continue;
      const cluster = {
        ...found,
        inodes: found.inodes.filter(
          (inode) => isLeft(inode) && !stored.holds(hosts.at(evidence.address(inode)), inode),
        ),
      };
      if (cluster.inodes.length > 0) this.#gatherCluster(cluster, known);
    }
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

  #siteFor(frame: Frame): Site {
    const known = this.sites.find((other) => isSameFrame(other, frame));
    if (known) return known;
    const site = emptySite(this.evidence, frame);
    this.sites.push(site);
    attachJournals(this.evidence, this.sites, [site]);
    this.withChecksums([site]);
    this.withPinsAlone([site]);
    return site;
  }

  #gatherCluster(cluster: Cluster, known: readonly Volume[]): void {
    const { evidence } = this;
    const tested = frameOf(evidence, cluster, this.sites);
    const blockSize = blockSizesOf(evidence, cluster.inodes)[0];
    const isLastHope = this.drafts.length === 0 && blockSize !== undefined;
    const frame = tested ?? (isLastHope ? { offset: evidence.hints.offset ?? 0, blockSize } : null);
    if (!frame) return;
    const site = this.#siteFor(frame);
    const left = { ...cluster, inodes: cluster.inodes.filter((inode) => !evidence.taken[inode]) };
    if (left.inodes.length === 0) return;

    const proposed = new Set(site.journal.transactions.flatMap(({ seed }) => seed ?? []));
    const seed = tested && left.checksummed ? seedOf(evidence, frame, left, known, [...proposed]) : null;
    const draft = new Draft(evidence, site, left.inodeSize, seed, tested ? "structures" : "assumed");
    if (seed !== null) gatherByChecksum(draft, []);
    else if (tested && !evidence.hasChecksum(left.inodes[0]!)) {
      const usual = usualModels(site.ends[0]! * frame.blockSize, frame.blockSize, left.inodeSize);
      draft.model = layoutOf(evidence, frame, left, [...draft.siblings(), ...usual]);
      if (draft.model) gatherByPlace(draft, []);
    }
    if (seed === null) this.#addUnnumbered(draft, left);
    this.#keep(draft);
  }

  #addUnnumbered(draft: Draft, cluster: Cluster): void {
    const { evidence } = this;
    const { site } = draft;
    // An old copy in a volume's journal is that volume's, though nothing says which inode it is a copy of.
    const isAlike = (other: Draft): boolean =>
      other.site === site && other.inodeSize === draft.inodeSize && !cluster.checksummed && other.members.length > 0;
    const journalOwner = this.drafts.findLast(isAlike) ?? draft;
    for (const inode of cluster.inodes.filter((one) => !evidence.taken[one] && isFileWithBlocks(evidence, one))) {
      if (this.#unnumberedLeft <= 0) return void evidence.passed.add("files");
      const isExact = paddingUnder(evidence, site, inode) === "exact";
      const isWhole = addsUp(evidence, site, inode);
      const isSound = evidence.inode(inode).has("extents") ? isExact || isWhole : isExact && isWhole;
      if (!isSound) continue;
      (draft.isUnplaced(inode) ? journalOwner : draft).add(inode, 0, Place.stray);
      this.#unnumberedLeft -= site.blockSize;
    }
  }
}

/** Lets the findings decide which volumes were there. */
export function discoverVolumes(evidence: Evidence): Discovery {
  setFastInodesAside(evidence);
  const search = new VolumeSearch(evidence);
  search.withChecksums();
  search.withSuperblocksAlone();
  search.withPinsAlone();
  search.corruptInodes();
  const stored = new StoredFiles(evidence);
  const finish = (): Volume[] => search.drafts.map((draft) => draft.finish());
  // The inodes of a volume that was left out would be taken for another's.
  const isEverySiteKept = !evidence.passed.has("volumes");
  if (isEverySiteKept) search.leftovers(finish(), stored);
  const all = finish();

  const containers = new Map(all.map((volume) => [volume, stored.containerOf(volume, all)]));
  const volumes = all.filter((volume) => !containers.get(volume));
  for (const volume of volumes) addFastCommits(evidence, volume);
  if (isEverySiteKept) volumes.push(...findGhosts(evidence, all, search.sites, stored));
  // A user who gives both numbers knows that a volume was here, even if nothing of it is left but content.
  const { offset, blockSize } = evidence.hints;
  if (volumes.length === 0 && offset !== undefined && blockSize)
    volumes.push(ghostVolume(evidence, { offset, blockSize }, false, true));
  putInOrder(volumes);
  const nested = [...containers.values()].filter(
    (image) => image !== null && volumes.includes(image.host),
  ) as NestedImage[];
  return {
    volumes,
    nested: [...new Map(nested.map((image) => [`${image.host.number} ${image.inode}`, image])).values()],
  };
}
