import { existsSync } from "node:fs";
import { join } from "node:path";
import { freeBytes } from "../../output/estimate.js";
import type { Place } from "../../output/explorer/protocol.js";
import { attempt } from "../../util/attempt.js";
import { mayCreate, thisMachine } from "../guide/machine.js";
import { objectionTo, pathOf, placesBeside } from "../guide/places.js";

/** Mount points that hold the system, and are no place for anyone's files. */
const SYSTEM_PLACE = /^\/($|(boot|efi|snap|usr|var|etc|dev|proc|sys|run(?!\/media))(\/|$))/;
const MOST_NUMBERS = 100;

/** Judges and suggests the folders that files can be restored to. */
export class Destinations {
  readonly #machine = thisMachine();

  /** Nothing may be written onto `sources`. */
  constructor(
    private readonly sources: readonly string[],
    private readonly home: string,
  ) {}

  judge(typed: string): Place {
    const path = pathOf(typed.trim(), this.home);
    const free = attempt(() => freeBytes(path)) ?? Infinity;
    return { path, free: free < Infinity ? free : null, objection: this.#objectionTo(path, typed.trim()) ?? null };
  }

  #objectionTo(path: string, typed: string): string | undefined {
    if (typed === "" || typed.includes("\0")) return "Give a new or empty folder.";
    return (
      objectionTo(path, this.#machine, this.sources) ?? (mayCreate(path) ? undefined : `You may not write to ${path}.`)
    );
  }

  /** A new folder at home, and one on each other disk. */
  suggest(): Place[] {
    const points = placesBeside(thisMachine(), this.sources).filter(
      (point) => !SYSTEM_PLACE.test(point) && !this.home.startsWith(point),
    );
    const names = Array.from({ length: MOST_NUMBERS }, (_, index) =>
      index === 0 ? "rescued" : `rescued-${index + 1}`,
    );
    return [...new Set([this.home, ...points])]
      .flatMap((point) => names.map((name) => join(point, name)).find((path) => !existsSync(path)) ?? [])
      .map((path) => this.judge(path))
      .filter(({ objection }) => objection === null);
  }
}
