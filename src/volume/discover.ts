import { BASE_INODE_SIZE } from "../format/ext/inode.js";
import { findingsWhere } from "../scan/findings.js";
import { countOf, groupBy, maxBy } from "../util/collections.js";
import { Budget, limitOf } from "../util/limits.js";
import { Candidate } from "./candidate.js";
import type { Evidence, Placement } from "./evidence.js";
import { usualModels } from "./geometry/fit.js";
import { addFastCommits, setFastInodesAside } from "./journal/fast-commits.js";
import { type NestedImage, StoredFiles } from "./nesting.js";
import { gatherByChecksum, gatherExplained } from "./numbering/by-checksum.js";
import { gatherByPlace, inodeSizeOf, isCredible } from "./numbering/by-place.js";
import { putInOrder } from "./order.js";
import { findInodelessVolumes, inodelessVolume, volumesOfBackups } from "./placement/inodeless-volumes.js";
import { hasIndirectBlockUnder, isFileWithBlocks, paddingUnder } from "./placement/padding-test.js";
import type { Pin } from "./placement/pins.js";
import type { Site } from "./placement/site.js";
import { attachJournals, emptySite, findSites, isSamePlacement } from "./placement/sites.js";
import type { SuperblockCopy } from "./placement/superblocks.js";
import {
  addsUp,
  blockSizesOf,
  type Cluster,
  clustersOf,
  layoutOf,
  placementOf,
  seedOf,
} from "./placement/unclaimed-inodes.js";
import { isConsistent } from "./present/consistency.js";
import { withoutFormerSelves } from "./present/former-selves.js";
import { isMetadataOnly } from "./present/metadata-only.js";
import { byReach, Place, type Volume } from "./volume.js";

export interface Discovery {
  volumes: Volume[];
  /** Disk images that are files of those volumes. Their own files are not recovered, and must not mix in. */
  nested: NestedImage[];
  /** Where volumes lay before they were moved. What is left there is no volume of its own. */
  stale: { of: Volume; offset: number }[];
}

/** Groups of unclaimed inodes that are tried as volumes, the largest first. */
const MAX_CLUSTERS = 64;
const MAX_VOLUMES_AT_SITE = limitOf("volumesAtSite");

/** Lets volumes account for the inodes, from the strongest evidence to the weakest. */
class VolumeSearch {
  readonly candidates: Candidate[] = [];
  readonly sites: Site[];
  /** In bytes, of which each file with no number takes a block. */
  readonly #room: Budget;

  constructor(private readonly evidence: Evidence) {
    this.sites = findSites(evidence);
    this.#room = evidence.budget("namelessBytes");
  }

  #keep(candidate: Candidate): void {
    if (candidate.members.length > 0 && !this.candidates.includes(candidate)) this.candidates.push(candidate);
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

  /** The volumes that the kernel would mount take their own inodes first, and nothing overrules their superblocks. */
  withConsistentPresent(): void {
    const { evidence } = this;
    for (const site of this.sites) {
      const copy = site.superblocks.map(([first]) => first!).find((first) => isConsistent(evidence, site, first));
      if (!copy) continue;
      const { seed, geometry } = copy.superblock;
      const candidate = new Candidate(
        evidence,
        site,
        geometry.inodeSize,
        seed,
        seed === null ? "structures" : "checksums",
      );
      const model = candidate.modelOf(copy);
      // What the user says of the layout still comes first.
      if (!model.options.copy || (evidence.hints.inodeSize ?? geometry.inodeSize) !== geometry.inodeSize) continue;
      Object.assign(candidate, { superblock: copy, model, isConsistent: true });
      if (seed !== null && geometry.inodeSize > BASE_INODE_SIZE) gatherExplained(candidate);
      gatherByPlace(candidate, seed === null ? this.#plainPins(site) : []);
      this.#keep(candidate);
    }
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
        const present = this.candidates.find((one) => one.site === site && one.seed === seed && one.isConsistent);
        const candidate = present ?? new Candidate(evidence, site, inodeSize, seed, "checksums");
        gatherByChecksum(candidate, own, pins);
        this.#keep(candidate);
      }
    }
  }

  /** The latest volume goes first, as it knows which of the inodes in its tables are its own. */
  withSuperblocksAlone(): void {
    const { evidence } = this;
    const recency = ([copy]: SuperblockCopy[]): number => (copy!.isPrimary ? 2 ** 40 : 0) + copy!.superblock.createdAt;
    const stated = this.sites.flatMap((site) => {
      const isUsed = (copy: SuperblockCopy): boolean => this.candidates.some(({ superblock }) => superblock === copy);
      const plain = site.superblocks.filter(([copy]) => copy!.superblock.seed === null && !isUsed(copy!));
      return this.#strongest(plain, recency).map((copies) => ({ site, copies }));
    });
    for (const { site, copies } of stated.sort((a, b) => recency(b.copies) - recency(a.copies))) {
      const pins = this.#plainPins(site);
      const candidates = copies.map((copy) => {
        const candidate = new Candidate(
          evidence,
          site,
          evidence.hints.inodeSize ?? copy.geometry.inodeSize,
          null,
          "structures",
        );
        return Object.assign(candidate, { superblock: copy, model: candidate.modelOf(copy) });
      });
      // With no checksum to show that a copy is corrupt, the one that explains the most folders is the sound one.
      const explainedBy = (one: (typeof candidates)[0]): number =>
        countOf(pins, (pin) => one.model.explains(one.anchorOf(pin)));
      const candidate = maxBy(
        candidates.filter((one) => isCredible(one, one.superblock, pins)),
        explainedBy,
      );
      if (!candidate) continue;
      gatherByPlace(candidate, pins);
      this.#keep(candidate);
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
        const candidate = new Candidate(evidence, site, inodeSizeOf(evidence, site, pins), null, "structures");
        const isFirst = !this.candidates.some((other) => other.site === site);
        if (!isFirst && pins.every(({ inode }) => candidate.isUnplaced(inode))) break;
        candidate.chooseModel(pins, []);
        gatherByPlace(candidate, pins);
        this.#keep(candidate);
      }
    }
  }

  /** An inode among a volume's own, in a table, whose checksum fails. */
  corruptInodes(): void {
    const { evidence } = this;
    const { address } = evidence.findings.inodes;
    for (const candidate of this.candidates.filter(({ seed }) => seed !== null)) {
      const { finding, number, place } = candidate.members.columns();
      const blockOf = (inode: number): number => Math.floor(candidate.positionOf(inode) / candidate.site.blockSize);
      finding.forEach((inode, member) => {
        if (place[member] !== Place.table) return;
        for (const step of [1, -1]) {
          for (
            let other = inode + step;
            evidence.taken[other] === 0 && blockOf(other) === blockOf(inode);
            other += step
          ) {
            const slots = (address[other]! - address[inode]!) / candidate.inodeSize;
            if (Number.isInteger(slots)) candidate.add(other, number[member]! + slots, Place.corrupt);
          }
        }
      });
    }
  }

  /** `known` are the volumes found so far. */
  withUnclaimedInodes(known: readonly Volume[], stored: StoredFiles): void {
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

  #siteFor(placement: Placement): Site {
    const known = this.sites.find((other) => isSamePlacement(other, placement));
    if (known) return known;
    const site = emptySite(this.evidence, placement);
    this.sites.push(site);
    attachJournals(this.evidence, this.sites, [site]);
    this.withChecksums([site]);
    this.withPinsAlone([site]);
    return site;
  }

  #gatherCluster(cluster: Cluster, known: readonly Volume[]): void {
    const { evidence } = this;
    const tested = placementOf(evidence, cluster, this.sites);
    const blockSize = blockSizesOf(evidence, cluster.inodes)[0];
    const isLastHope = this.candidates.length === 0 && blockSize !== undefined;
    const offset = evidence.hints.offset ?? evidence.reader.image.boundsAt(evidence.address(cluster.inodes[0]!)).start;
    const placement = tested ?? (isLastHope ? { offset, blockSize } : null);
    if (!placement) return;
    const site = this.#siteFor(placement);
    const left = { ...cluster, inodes: cluster.inodes.filter((inode) => !evidence.taken[inode]) };
    if (left.inodes.length === 0) return;

    const proposed = new Set(site.journal.transactions.flatMap(({ seed }) => seed ?? []));
    const seed = tested && left.checksummed ? seedOf(evidence, placement, left, known, [...proposed]) : null;
    const candidate = new Candidate(evidence, site, left.inodeSize, seed, tested ? "structures" : "assumed");
    if (seed !== null) gatherByChecksum(candidate, []);
    else if (tested && !evidence.hasChecksum(left.inodes[0]!)) {
      const usual = usualModels(site.ends[0]! * placement.blockSize, placement.blockSize, left.inodeSize);
      candidate.model = layoutOf(evidence, placement, left, [...candidate.siblings(), ...usual]);
      if (candidate.model) gatherByPlace(candidate, []);
    }
    if (seed === null) this.#addUnnumbered(candidate, left);
    this.#keep(candidate);
  }

  #addUnnumbered(candidate: Candidate, cluster: Cluster): void {
    const { evidence } = this;
    const { site } = candidate;
    // An old copy in a volume's journal is that volume's, though nothing says which inode it is a copy of.
    const isAlike = (other: Candidate): boolean =>
      other.site === site &&
      other.inodeSize === candidate.inodeSize &&
      !cluster.checksummed &&
      other.members.length > 0;
    const journalOwner = this.candidates.findLast(isAlike) ?? candidate;
    for (const inode of cluster.inodes.filter((one) => !evidence.taken[one] && isFileWithBlocks(evidence, one))) {
      const isExact = paddingUnder(evidence, site, inode) === "exact";
      const isWhole = addsUp(evidence, site, inode);
      const isSound = evidence.inode(inode).has("extents")
        ? isExact || isWhole
        : (isExact && isWhole) || hasIndirectBlockUnder(evidence, site, inode);
      if (!isSound) continue;
      if (!this.#room.take(site.blockSize)) return;
      (candidate.isUnplaced(inode) ? journalOwner : candidate).add(inode, 0, Place.stray);
    }
  }
}

/** Lets the findings decide which volumes were there. */
export function discoverVolumes(evidence: Evidence): Discovery {
  setFastInodesAside(evidence);
  const search = new VolumeSearch(evidence);
  search.withConsistentPresent();
  search.withChecksums();
  search.withSuperblocksAlone();
  search.withPinsAlone();
  search.corruptInodes();
  const stored = new StoredFiles(evidence);
  const finish = (): Volume[] => search.candidates.map((candidate) => candidate.finish());
  // The inodes of a volume that was left out would be taken for another's.
  const isEverySiteKept = !evidence.passed.has("volumes");
  if (isEverySiteKept) search.withUnclaimedInodes(finish(), stored);
  const all = finish();

  const containers = new Map(all.map((volume) => [volume, stored.containerOf(volume, all)]));
  const { kept, stale } = withoutFormerSelves(
    search.candidates.filter((candidate) => !containers.get(candidate.finish())),
  );
  const volumes = kept.map((candidate) => candidate.finish());
  const hosts = new Map(search.candidates.map((candidate, index) => [all[index]!, candidate.finish()]));
  const stalePlaces = stale.map(({ of, offset }) => ({ of: of.finish(), offset }));
  for (const volume of volumes) {
    addFastCommits(evidence, volume);
    volume.lacksContent = isMetadataOnly(evidence, volume);
  }
  if (isEverySiteKept) {
    const stated = volumesOfBackups(evidence, [...hosts.values()], search.sites);
    volumes.push(...stated, ...findInodelessVolumes(evidence, [...hosts.values(), ...stated], search.sites, stored));
  }
  // A user who gives both numbers knows that a volume was here, even if nothing of it is left but content.
  const { offset, blockSize } = evidence.hints;
  if (volumes.length === 0 && offset !== undefined && blockSize)
    volumes.push(inodelessVolume(evidence, { offset, blockSize }, false, true));
  putInOrder(evidence, volumes);
  const nested = [...containers.values()]
    .flatMap((image) => (image ? { ...image, host: hosts.get(image.host)! } : []))
    .filter(({ host }) => volumes.includes(host));
  return {
    volumes,
    nested: [...new Map(nested.map((image) => [`${image.host.number} ${image.inode}`, image])).values()],
    stale: stalePlaces,
  };
}
