import { addWords, badFrame } from '@colonnade/protocol';
import type { Encoded } from './fixed-point.ts';

/** Adds up the kth parts of all its sources, whichever of them run ahead. */
export class Gathering {
  /** For each source, how many of the open sums it has added to. */
  readonly #ahead: Map<number, number>;
  readonly #open: { sum: Encoded; missing: number }[] = [];

  constructor(sources: number[]) {
    this.#ahead = new Map(sources.map((source) => [source, 0]));
  }

  /** Takes over `part`, and returns the sum that it completes, if any. */
  add(from: number, part: Encoded): Encoded | undefined {
    const place = this.#ahead.get(from);
    if (place === undefined) throw badFrame('A part of a sum came from a party that is no child in its tree.');
    if (place === this.#open.length) this.#open.push({ sum: part, missing: this.#ahead.size });
    else addPart(this.#open[place].sum, part);
    this.#ahead.set(from, place + 1);
    if (--this.#open[place].missing > 0) return undefined;
    for (const [source, ahead] of this.#ahead) this.#ahead.set(source, ahead - 1);
    return this.#open.shift()?.sum;
  }
}

function addPart(sum: Encoded, part: Encoded): void {
  if (part.values !== sum.values || part.wide !== sum.wide) throw badFrame('The summands of one sum differ in length.');
  addWords(sum.words, part.words);
}
