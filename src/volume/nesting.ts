import { readBlockMap } from "../format/ext/block-map.js";
import { countOf, firstIndex, mostCommon, sample } from "../util/collections.js";
import { Budget } from "../util/limits.js";
import { watchHeap } from "../util/memory.js";
import type { Range } from "../util/ranges.js";
import { addressOf, type Evidence } from "./evidence.js";
import { isPointedAt } from "./order.js";
import { isFileWithBlocks } from "./placement/padding-test.js";
import { sizeOf, type Volume } from "./volume.js";

/** A file that is large enough to hold ext metadata worth mistaking for a volume's. */
interface StoredFile {
  inode: number;
  ctime: number;
  size: number;
  /** Where its first byte lies. */
  start: number;
}

interface StoredPiece extends Range {
  file: StoredFile;
}

/** A disk image that is a file of another volume. */
export interface NestedImage {
  host: Volume;
  inode: number;
  /** The parts of the image file. */
  ranges: Range[];
}

const SMALLEST_CONTAINER = 32 * 1024;
const ADDRESSES_TO_TEST = 256;

/** Tells the content of known volumes' files from metadata. */
export class StoredFiles {
  readonly #pieces = new Map<Volume, StoredPiece[]>();

  /** Real files cannot have more pieces than the image has room for. Forged ones can share a huge tree. */
  readonly #budget: Budget;

  constructor(private readonly evidence: Evidence) {
    this.#budget = evidence.budget("sharedExtents");
  }

  #piecesOf(host: Volume): StoredPiece[] {
    if (this.#pieces.has(host)) return this.#pieces.get(host)!;
    const { evidence } = this;
    const pieces: StoredPiece[] = [];
    host.members.finding.forEach((finding, member) => {
      if (!isFileWithBlocks(evidence, finding) || evidence.inode(finding).size < SMALLEST_CONTAINER) return;
      if (this.#budget.left <= 0) return;
      const extents = readBlockMap(evidence.inode(finding), evidence.mapSource(host)).extents;
      this.#budget.spend(extents.length);
      if (extents.length === 0) return;
      const file = {
        inode: host.members.number[member]!,
        ctime: evidence.findings.inodes.ctime[finding]!,
        size: evidence.inode(finding).size,
        start: addressOf(host, extents[0]!.physical - extents[0]!.logical),
      };
      for (const { physical, length, unwritten } of extents) {
        watchHeap();
        if (!unwritten)
          pieces.push({ start: addressOf(host, physical), end: addressOf(host, physical + length), file });
      }
    });
    this.#pieces.set(
      host,
      pieces.sort((a, b) => a.start - b.start || a.end - b.end || a.file.ctime - b.file.ctime),
    );
    return pieces;
  }

  #pieceAt(host: Volume, address: number): StoredPiece | undefined {
    if (address < host.offset || address >= host.offset + (sizeOf(host) ?? Infinity)) return undefined;
    const pieces = this.#piecesOf(host);
    const piece = pieces[firstIndex(pieces.length, (index) => pieces[index]!.start > address) - 1];
    return piece && address < piece.end ? piece : undefined;
  }

  /** Whether an address is in some file's content. */
  holdsAddress(hosts: readonly Volume[], address: number): boolean {
    return hosts.some((host) => this.#pieceAt(host, address) !== undefined);
  }

  /** Whether an inode finding is part of a file that was written after it last changed. */
  holds(hosts: readonly Volume[], finding: number): boolean {
    const ctime = this.evidence.findings.inodes.ctime[finding]!;
    return hosts.some(
      (host) => (this.#pieceAt(host, this.evidence.address(finding))?.file.ctime ?? -Infinity) + 1 >= ctime,
    );
  }

  /**
   * A volume whose inodes lie in a file is that file's content, unless it was made later, on top of the file. Clocks
   * differ between machines, so a volume that starts just where the file does is its content whatever the times say.
   */
  containerOf(volume: Volume, hosts: readonly Volume[]): NestedImage | null {
    const addresses = sample([...volume.members.finding], ADDRESSES_TO_TEST).map((one) => this.evidence.address(one));
    const [first, last] = [Math.min(...addresses), Math.max(...addresses)];
    const isPresent = volume.isConsistent && isPointedAt(this.evidence, volume);
    const mayHold = (host: Volume): boolean =>
      (host.isConsistent || !isPresent) &&
      host.offset !== volume.offset &&
      host.offset <= last &&
      first < host.offset + (sizeOf(host) ?? Infinity);
    for (const host of hosts.filter(mayHold)) {
      const pieces = addresses.map((address) => this.#pieceAt(host, address));
      const inode = mostCommon(pieces.flatMap((piece) => piece?.file.inode ?? []));
      const own = pieces.filter((piece) => piece !== undefined && piece.file.inode === inode) as StoredPiece[];
      if (countOf(pieces, (piece) => piece !== undefined) * 2 <= addresses.length) continue;
      const couldBe = ({ ctime, size }: StoredFile): boolean =>
        ctime + 1 >= volume.activity.end && (!volume.isConsistent || 2 * size >= sizeOf(volume)!);
      if (!own.some(({ file }) => file.start === volume.offset || couldBe(file))) continue;
      return { host, inode: inode!, ranges: this.#piecesOf(host).filter((piece) => piece.file.inode === inode) };
    }
    return null;
  }
}
