import type { Heap, Indices, Random, Vector } from '@colonnade/numerics';

/** A row is visited once more for each time that it holds this many of the mean L_i. */
const GRAIN = 1.5;
/** Rows read at random cost four times their arithmetic, so they are shuffled in runs, where there are plenty. */
const RUN = 16;
const MIN_RUNS = 256;

/**
 * An endless order in which to visit rows: each pass holds every row, and long rows several times, so that one long
 * row does not set the step size for all.
 */
export class Visits {
  /** One pass, unshuffled. */
  pass: Indices;
  /** Each row's 1 / (n p_i), by which its gradient is scaled to stay unbiased. */
  readonly factors: Vector;
  /** The largest L_i after that scaling. */
  smoothness = 0;
  readonly #heap: Heap;
  readonly #room: Indices;
  readonly #shuffled: Indices;
  readonly #random: Random;
  #next = 0;

  constructor(heap: Heap, rows: number, random: Random) {
    this.#heap = heap;
    this.#room = heap.indices(Math.ceil(rows * (1 + 1 / GRAIN)) + 1);
    this.#shuffled = heap.indices(this.#room.length);
    this.factors = heap.vector(rows);
    this.#random = random;
    this.pass = this.#room;
    for (let row = 0; row < rows; row++) this.#room[row] = row;
  }

  /** Plans passes for rows with these L_i, or with none, passes that hold each row once. */
  plan(smoothness?: Vector): this {
    const { factors } = this;
    const rows = factors.length;
    const room = this.#room;
    const grain = smoothness ? (GRAIN * this.#heap.sum(smoothness)) / rows : 0;
    let length = rows;
    let largest = 0;
    for (let row = 0; row < rows && smoothness; row++) {
      const copies = Math.ceil(smoothness[row] / grain) || 1;
      for (let copy = 1; copy < copies; copy++) {
        const place = rows + this.#random.below(length - rows + 1);
        room[length++] = room[place];
        room[place] = row;
      }
      factors[row] = 1 / copies;
      largest = Math.max(largest, smoothness[row] / copies);
    }
    for (let row = 0; row < rows; row++) factors[row] *= length / rows;
    // Rows that are all empty allow any step.
    this.smoothness = (largest * length) / rows || 1;
    this.pass = room.subarray(0, length) as Indices;
    this.#next = length;
    return this;
  }

  /** The next visits: `count` of them, or fewer where a pass ends. */
  take(count: number): Indices {
    if (this.#next === this.pass.length) this.#shuffle();
    const start = this.#next;
    this.#next = Math.min(start + count, this.pass.length);
    return this.#shuffled.subarray(start, this.#next) as Indices;
  }

  #shuffle(): void {
    const { pass } = this;
    const shuffled = this.#shuffled;
    const run = Math.min(RUN, Math.ceil(pass.length / MIN_RUNS));
    const order = this.#random.permutation(Math.ceil(pass.length / run));
    let length = 0;
    for (let r = 0; r < order.length; r++) {
      const end = Math.min((order[r] + 1) * run, pass.length);
      for (let i = order[r] * run; i < end; i++) shuffled[length++] = pass[i];
    }
    this.#next = 0;
  }
}
