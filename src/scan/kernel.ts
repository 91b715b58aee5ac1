import { CLUE_BITMAPS, CLUE_OFFSETS } from "../format/content/detect.js";
import { readAsset } from "../util/packaging.js";

/** The kinds of candidate that workers/kernel/scan.ts reports. */
export const Candidate = {
  inode: 0,
  directory: 1,
  extentBlock: 2,
  journal: 3,
  superblock: 4,
  fastCommit: 5,
  pointers: 6,
  reiserfs: 7,
} as const;

/** Small enough that the bytes are still in the processor's cache when the kernel passes over them. */
export const WINDOW_SIZE = 256 * 1024;
/** An inode starts 40 bytes before its extent header. */
export const LOOK_BEHIND = 64;
/** The largest block, and a little for the last vector load. */
export const LOOK_AHEAD = 65536 + 192;

const PAGE = 65536;
const WINDOW_START = 4096;
const LIST_START = WINDOW_START + WINDOW_SIZE + 2 * PAGE;
/** Two signatures cannot start on the same byte, nor one on every byte. */
const LIST_SIZE = 4 * WINDOW_SIZE;

const CLUES_START = LIST_START + LIST_SIZE;

interface KernelExports {
  findFileEdge(start: number, end: number, offsets: number, count: number): number;
  findAnywhere(start: number, end: number, list: number): number;
  findAligned(start: number, end: number, sector: number, list: number): number;
  takeMisshapen(): number;
}

/** The little of WebAssembly that is used here. Its own types come only with those of the browser. */
declare const WebAssembly: {
  Memory: new (limits: { initial: number }) => { buffer: ArrayBuffer };
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: KernelExports };
};

/** The SIMD kernel and its memory, which the disk is read straight into. */
export class Kernel {
  /** The look-behind, the window and the look-ahead. */
  readonly buffer: Buffer;
  readonly #list: Uint32Array;
  readonly #exports: KernelExports;

  constructor() {
    const memory = new WebAssembly.Memory({ initial: Math.ceil((CLUES_START + CLUE_BITMAPS.length) / PAGE) + 1 });
    const module = new WebAssembly.Module(readAsset("#kernel"));
    this.#exports = new WebAssembly.Instance(module, { env: { memory } }).exports;
    this.buffer = Buffer.from(memory.buffer, WINDOW_START - LOOK_BEHIND, LOOK_BEHIND + WINDOW_SIZE + LOOK_AHEAD);
    this.#list = new Uint32Array(memory.buffer, LIST_START, LIST_SIZE / 4);
    new Uint16Array(memory.buffer, CLUES_START).set(CLUE_OFFSETS);
    new Uint8Array(memory.buffer, CLUES_START + 2 * CLUE_OFFSETS.length).set(CLUE_BITMAPS);
  }

  /** The first sector of a part of the window at which a file may start or end, or else `end`. */
  findFileEdge(start: number, end: number): number {
    return (
      this.#exports.findFileEdge(WINDOW_START + start, WINDOW_START + end, CLUES_START, CLUE_OFFSETS.length) -
      WINDOW_START
    );
  }

  /**
   * Visits the candidates in the first `length` bytes of the window, each with its offset from the window's start.
   * `firstSector` is the offset of the first sector boundary.
   */
  search(length: number, firstSector: number, alignedOnly: boolean, visit: (kind: number, at: number) => void): void {
    const end = WINDOW_START + length;
    let listEnd = alignedOnly ? LIST_START : this.#exports.findAnywhere(WINDOW_START, end, LIST_START);
    listEnd = this.#exports.findAligned(WINDOW_START, end, WINDOW_START + firstSector, listEnd);
    for (let index = 0; index < (listEnd - LIST_START) / 4; index++) {
      const packed = this.#list[index]!;
      visit(packed & 7, (packed >>> 3) - WINDOW_START);
    }
  }

  takeMisshapen(): number {
    return this.#exports.takeMisshapen();
  }
}
