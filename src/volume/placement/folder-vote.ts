import { LargeMap, LargeSet } from "../../util/large-collections.js";
import { rawCrcOfWord } from "../../format/ext/checksum.js";
import { BLOCK_SIZES } from "../../format/ext/geometry.js";
import { INODE_SIZES } from "../../format/ext/inode.js";
import { findingFrom, findingsWhere } from "../../scan/findings.js";
import { addTo, groupBy, maxBy, modulo, sample, Votes } from "../../util/collections.js";
import { Budget } from "../../util/limits.js";
import { type Evidence, keyOf, type Placement } from "../evidence.js";
import { testPlacement } from "./padding-test.js";
import { canPin, linksAgree, type Pin, pinOf } from "./pins.js";

export interface PinnedPlacement extends Placement {
  pins: Pin[];
}

const VOTERS_PER_ROUND = 128;
const CANDIDATES_PER_ROUND = 12;
/** On top of a round's worth for each folder. Pairing inodes with blocks is quadratic where there are no checksums. */
const MAX_PAIRS = 2 ** 26;
/** With many blocks a round has fewer voters, and in the end only a sample of the blocks. */
const PAIRS_PER_ROUND = 2 ** 22;
const LEAST_VOTERS = 16;
const MAX_DOTS = 2 ** 20;
/** In pairs: what testing a round's candidates costs, and testing one folder. */
const ROUND_COST = 2 ** 15;
const PIN_COST = 16;
/** The first blocks of a folder that one of its inodes is tried against: the real one, and copies in journals. */
const MAX_COPIES = 32;
const MAX_CANDIDATES = 4096;
const NEIGHBOURS = 6;
const CONVINCING_FOLDERS = 6;

function placementOf(key: number): Placement {
  return { offset: Math.floor(key / 8), blockSize: BLOCK_SIZES[key - 8 * Math.floor(key / 8)]! };
}

/**
 * A folder's first block number, times the block size, plus the volume's offset, lands on a block that starts with
 * `.` and `..`. Pairs of such inodes and blocks vote for placements. A placement that passes its test takes its pairs out of
 * the vote, until no further placement does.
 */
class PlacementSearch {
  readonly placements = new LargeMap<number, PinnedPlacement>();
  readonly #folders: Set<number>;
  readonly #dots: Set<number>;
  readonly #seeds = new Set<number>();
  /** The journal headers next to inodes that a placement has pinned. What lies between two is one volume's. */
  readonly #usedHeaders = new Set<number>();
  #pairs = new Budget(0);

  constructor(private readonly evidence: Evidence) {
    const { inodes, directories } = evidence.findings;
    this.#folders = new LargeSet(findingsWhere(inodes, (index) => canPin(evidence, index)));
    this.#dots = new LargeSet(findingsWhere(directories, (index) => directories.self[index] !== 0));
  }

  /** With checksums an inode and its block undo to the same seed, so each inode votes only with its own blocks. */
  byChecksum(): void {
    const { inodes, directories } = this.evidence.findings;
    const dotsByOwner = groupBy(this.#dots, (dot) => directories.owner[dot]!);
    const voters = new LargeMap<number, number[]>();
    for (const inode of this.#folders) {
      if (!this.evidence.has(inode, "checksum32")) continue;
      const owner = rawCrcOfWord(rawCrcOfWord(inodes.residue[inode]!, 0), inodes.generation[inode]!);
      for (const dot of sample(dotsByOwner.get(owner) ?? [], MAX_COPIES)) {
        this.#placementsOf(inode, dot, (key) => addTo(voters, key, inode));
      }
    }
    const isOnDisk = ([key, [inode]]: [number, number[]]): number => {
      const pin = pinOf(this.evidence, placementOf(key), inode!);
      return pin && this.#isOnDisk(placementOf(key), pin) ? 1 : 0;
    };
    const ranked = [...voters].sort((a, b) => b[1].length - a[1].length).slice(0, MAX_CANDIDATES);
    // A folder that changed often has more copies in the journal than there are blocks on the disk.
    for (const [key, inodes] of ranked.sort((a, b) => isOnDisk(b) - isOnDisk(a))) {
      if (this.#support(placementOf(key), inodes) > 0) this.#accept(placementOf(key), inodes);
    }
  }

  byPlace(): void {
    const untried = new LargeSet(this.#folders);
    this.#pairs = new Budget(MAX_PAIRS + VOTERS_PER_ROUND * untried.size);
    while (untried.size > 0 && this.#dots.size > 0 && this.#pairs.left > 0) {
      const voters = this.#voters([...untried]);
      const placement = this.#elect(voters);
      if (placement) this.#acceptWithTwins(placement);
      for (const inode of placement ? untried : voters)
        if (!placement || !this.#folders.has(inode)) untried.delete(inode);
    }
  }

  /** A placement that is known needs no vote, so even the one folder that is left of an earlier volume there is pinned. */
  atKnownPlacements(): void {
    for (const placement of [...this.placements.values()].slice(0, CANDIDATES_PER_ROUND)) {
      const isSound = (pin: Pin): boolean =>
        this.#dots.has(pin.dot) && (pin.checksum !== null || linksAgree(this.evidence, placement, pin));
      this.#accept(
        placement,
        this.#pins(placement, this.#folders)
          .filter(isSound)
          .map(({ inode }) => inode),
      );
    }
  }

  /** Volumes that were filled alike have their folders in the same blocks, so the inodes of one suit the other too. */
  #acceptWithTwins(first: Placement): void {
    const folders = [...this.#folders];
    const plain = this.#accept(first, folders)
      .filter(({ checksum }) => !checksum)
      .map(({ inode }) => inode);
    while (this.#pairs.left > 0) {
      const twin = this.#elect(this.#voters(plain));
      if (!twin) return;
      this.#accept(twin, folders);
    }
    // The search ran out while it was still finding volumes.
    if (this.#dots.size > 0) this.evidence.passed.add("volumes");
  }

  #voters(inodes: readonly number[]): readonly number[] {
    this.#pairs.spend(inodes.length);
    const affordable = Math.floor(PAIRS_PER_ROUND / this.#dots.size);
    return sample(inodes, Math.min(VOTERS_PER_ROUND, Math.max(LEAST_VOTERS, affordable)));
  }

  #elect(voters: readonly number[]): Placement | undefined {
    const { owner } = this.evidence.findings.directories;
    const votes = new Votes<number>();
    const vote = (key: number): void => votes.add(key);
    const dots = sample([...this.#dots], MAX_DOTS);
    this.#pairs.spend(ROUND_COST + voters.length * dots.length);
    for (const inode of voters) {
      const hasChecksum = this.evidence.hasChecksum(inode);
      for (const dot of dots) if (hasChecksum || owner[dot] === 0) this.#placementsOf(inode, dot, vote);
    }
    // With few voters most placements tie, so more of them must be tried.
    const candidates = votes
      .top(CANDIDATES_PER_ROUND * Math.ceil(VOTERS_PER_ROUND / Math.max(1, voters.length)))
      .map(placementOf);
    const best = maxBy(candidates, (placement) => this.#support(placement, voters));
    return best && this.#support(best, voters) > 0 ? best : undefined;
  }

  /** The placements under which the block could be the inode's first. */
  #placementsOf(inode: number, dot: number, vote: (key: number) => void): void {
    const { findings, hints, period } = this.evidence;
    const address = findings.inodes.address[inode]!;
    const slot = findings.directories.self[dot]! - 1;
    for (let sizes = findings.directories.sizes[dot]!; sizes !== 0; sizes &= sizes - 1) {
      const blockSize = sizes & -sizes;
      const distance = findings.directories.address[dot]! - findings.inodes.firstBlock[inode]! * blockSize;
      const offset = period === null ? distance : modulo(distance, period);
      if (offset > address || (hints.blockSize ?? blockSize) !== blockSize || (hints.offset ?? offset) !== offset)
        continue;
      // A block size is a power of two, so the low 32 bits are enough for a remainder, and far quicker.
      const within = (address - offset) & (blockSize - 1);
      if (INODE_SIZES.some((size) => (Math.imul(slot, size) & (blockSize - 1)) === within))
        vote(keyOf({ offset, blockSize }));
    }
  }

  #isOnDisk(placement: Placement, pin: Pin): boolean {
    return !this.evidence.mayBeLogged(this.evidence.findings.directories.address[pin.dot]!, placement.blockSize);
  }

  /** The journal header that follows a pin's inode, or -1 if the inode is not logged. */
  #headerOf({ blockSize }: Placement, { inode }: Pin): number {
    const { evidence } = this;
    const address = evidence.address(inode);
    return evidence.mayBeLogged(address, blockSize) ? findingFrom(evidence.findings.journalBlocks, address) : -1;
  }

  #pins(placement: Placement, inodes: Iterable<number>): Pin[] {
    return [...inodes].flatMap((inode) => pinOf(this.evidence, placement, inode) ?? []);
  }

  /** How much speaks for a placement, or 0 if chance or a journal's copies could explain it. */
  #support(placement: Placement, inodes: readonly number[]): number {
    const pins = this.#pins(placement, sample(inodes, VOTERS_PER_ROUND)).filter(({ dot }) => this.#dots.has(dot));
    const onDisk = pins.filter((pin) => this.#isOnDisk(placement, pin));
    const folders = new LargeSet(pins.map(({ dot }) => dot)).size;
    if (onDisk.some(({ checksum }) => checksum && !this.#seeds.has(checksum.seed))) return VOTERS_PER_ROUND + folders;
    // A second placement with a known seed is a clone of that volume or a displaced part of it, if it is anything.
    const isNew = (pin: Pin): boolean =>
      pin.checksum
        ? !this.#seeds.has(pin.checksum.seed) || onDisk.includes(pin)
        : (this.#folders.has(pin.inode) || onDisk.includes(pin)) && linksAgree(this.evidence, placement, pin);
    const agreeing = pins.filter((pin) => !this.#usedHeaders.has(this.#headerOf(placement, pin)) && isNew(pin));
    const sure = agreeing.filter((pin) => onDisk.includes(pin));
    // A journal's copies of folder blocks lie side by side as the blocks do, and so suit an offset at which nothing starts.
    if (
      agreeing.length === 0 ||
      (2 * sure.length < agreeing.length && !this.evidence.usualOffsets.includes(placement.offset))
    )
      return 0;
    const { exact, blank, tested } = testPlacement(this.evidence, placement, this.#neighbours(agreeing));
    const agreeingFolders = new LargeSet(agreeing.map(({ dot }) => dot)).size;
    const isConfirmed = exact > 0 && exact >= tested / 8;
    // Padding is a habit. It speaks against a few folders, but not against many, and a file of zeros says nothing.
    const isUnopposed =
      agreeingFolders >=
        (tested === blank ? 2 : Math.max(CONVINCING_FOLDERS, Math.min(inodes.length, VOTERS_PER_ROUND) / 2)) &&
      sure.some((pin) => !pin.checksum && this.#folders.has(pin.inode));
    return isConfirmed || isUnopposed ? agreeingFolders + exact : 0;
  }

  /** A folder's files mostly have the inodes that come next. */
  #neighbours(pins: readonly Pin[]): number[] {
    const count = Math.max(NEIGHBOURS, Math.ceil(64 / pins.length));
    const near = pins.flatMap(({ inode }) => Array.from({ length: count }, (_, step) => inode + step + 1));
    return [...new Set(near)].filter((index) => index < this.evidence.taken.length);
  }

  #accept(placement: Placement, inodes: readonly number[]): Pin[] {
    const key = keyOf(placement);
    const pins = this.#pins(placement, inodes);
    this.#pairs.spend(PIN_COST * inodes.length);
    this.placements.set(key, { ...placement, pins: [...(this.placements.get(key)?.pins ?? []), ...pins] });
    for (const pin of pins) {
      const { inode, dot, checksum } = pin;
      if (this.#headerOf(placement, pin) >= 0) this.#usedHeaders.add(this.#headerOf(placement, pin));
      this.#folders.delete(inode);
      this.#dots.delete(dot);
      if (checksum) this.#seeds.add(checksum.seed);
    }
    return pins;
  }
}

export function findPlacements(evidence: Evidence): PinnedPlacement[] {
  const search = new PlacementSearch(evidence);
  search.byChecksum();
  search.byPlace();
  search.atKnownPlacements();
  // An inode that suits several placements lies in the last that starts before it.
  const placements = [...search.placements.values()].sort((a, b) => b.offset - a.offset);
  const given = new LargeSet<number>();
  for (const placement of placements) {
    placement.pins = placement.pins.filter(({ inode }) => !given.has(inode));
    for (const { inode } of placement.pins) given.add(inode);
  }
  return placements.filter(({ pins }) => pins.length > 0).reverse();
}
