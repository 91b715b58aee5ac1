import { u16be, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read } from "../walking.js";

const PACKET = 188;
/** Blu-ray discs and camcorders put a time of four bytes before each packet. */
const TIMED_PACKET = 192;
const PROGRAM_TABLE = 0;
const NULL_PID = 0x1fff;
const SECTOR = 512;
const MIN_PACKETS = 4;

interface Packet {
  pid: number;
  counter: number;
  hasPayload: boolean;
  /** Whether the packet announces a break in its counter, as at a splice. */
  mayJump: boolean;
}

function isPacket(bytes: Uint8Array, at: number): boolean {
  if (bytes[at] !== 0x47) return false;
  const control = u8(bytes, at + 3) & 0x30;
  return control === 0x10 || (control !== 0 && u8(bytes, at + 4) <= 183);
}

function strideOf(head: Uint8Array): number {
  if (isPacket(head, 0) && isPacket(head, PACKET) && isPacket(head, 2 * PACKET)) return PACKET;
  return isPacket(head, 4) && isPacket(head, 4 + TIMED_PACKET) && isPacket(head, 4 + 2 * TIMED_PACKET)
    ? TIMED_PACKET
    : 0;
}

function packetAt(content: Content, at: number, stride: number): Packet | null {
  const bytes = read(content, at + stride - PACKET, 6);
  if (!isPacket(bytes, 0)) return null;
  const mayJump = (u8(bytes, 3) & 0x20) !== 0 && u8(bytes, 4) > 0 && (u8(bytes, 5) & 0x80) !== 0;
  return {
    pid: u16be(bytes, 1) & 0x1fff,
    counter: u8(bytes, 3) & 15,
    hasPayload: (u8(bytes, 3) & 0x10) !== 0,
    mayJump,
  };
}

/** Whether a packet's counter follows that of the last one in its stream. */
function continues(counters: Map<number, number>, { pid, counter, hasPayload, mayJump }: Packet): boolean {
  if (mayJump && counters.has(pid)) return true;
  return pid === NULL_PID || counters.get(pid) === (hasPayload ? (counter + 15) % 16 : counter);
}

/** A new file restarts all its counters, where poor reception breaks one at a time. */
function restarts(content: Content, at: number, stride: number, counters: Map<number, number>): boolean {
  const seen = new Set<number>();
  let breaks = 0;
  for (let index = 0, packet; index < 8 && (packet = packetAt(content, at + index * stride, stride)); index++) {
    if (!seen.has(packet.pid) && !continues(counters, packet)) breaks++;
    seen.add(packet.pid);
  }
  return breaks >= 2;
}

function walk(content: Content): Walk | null {
  const stride = strideOf(read(content, 0, 512));
  if (stride === 0) return null;
  const firstPid = packetAt(content, 0, stride)?.pid;
  const counters = new Map<number, number>();
  let at = 0;
  let followed = 0;
  for (let packet; (packet = packetAt(content, at, stride)); at += stride) {
    const couldStart = at > 0 && at % SECTOR === 0 && (packet.pid === firstPid || packet.pid === PROGRAM_TABLE);
    if (couldStart && restarts(content, at, stride, counters)) break;
    if (continues(counters, packet)) followed++;
    // One random byte in 256 is a sync byte, so a packet out of sequence needs another after it.
    else if (!packetAt(content, at + stride, stride)) break;
    if (at + stride > content.size) return brokenAt(at, "none");
    counters.set(packet.pid, packet.counter);
  }
  if (at < MIN_PACKETS * stride) return null;
  return followed > 0 && counters.has(PROGRAM_TABLE) ? ended(at, "none") : brokenAt(at, "none");
}

export const MPEG_TRANSPORT: Format = {
  name: "mpeg-ts",
  clues: { 0: ["G"], 4: ["G"] },
  starts: (head) => strideOf(head) > 0,
  walk,
};
