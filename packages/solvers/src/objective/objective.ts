import { type Heap, Penalty, slice, type Vector } from '@colonnade/numerics';
import type { Problem } from '../problem.ts';
import type { LossShare } from './shard.ts';
import type { WorkerGroup } from './worker-group.ts';

export interface Point {
  w: Vector;
  objective: number;
  /** The gradient of the mean loss, valid until the next evaluation. */
  gradient: Vector;
}

/** mean loss + penalty, over the workers' rows. The workers keep each row's derivatives at the last point. */
export class Objective {
  penalty: Penalty;
  /** The problem's columns that are still in play, once some have been dropped. */
  #kept: Int32Array | undefined;
  readonly #gradient: Vector;
  readonly #part: Vector;

  constructor(
    readonly heap: Heap,
    readonly problem: Problem,
    readonly workers: WorkerGroup,
  ) {
    this.penalty = new Penalty(heap, problem.penalty, problem.storage.columns, problem.intercept);
    this.#gradient = heap.vector(this.size);
    this.#part = heap.vector(this.size);
  }

  /** The number of weights in play. */
  get size(): number {
    return this.penalty.columns * this.problem.outputs;
  }

  vector(): Vector {
    return this.heap.vector(this.size);
  }

  async evaluate(w: Vector): Promise<Point> {
    return this.pointOf(w, await this.workers.all('evaluate', w));
  }

  pointOf(w: Vector, shares: LossShare[]): Point {
    const gradients = shares.map((share) => share.gradient);
    const objective = shares.reduce((sum, { loss }) => sum + loss, this.penalty.value(w));
    return { w, objective, gradient: this.total(gradients, this.#gradient) };
  }

  /** out = one over the diagonal of the Hessian at the last point, or 0 where a column is empty and unpenalised. */
  async invertDiagonal(ridge: Vector, out: Vector): Promise<void> {
    this.total(await this.workers.all('diagonal'), out);
    for (let j = 0; j < out.length; j++) out[j] = out[j] + ridge[j] > 1e-200 ? 1 / (out[j] + ridge[j]) : 0;
  }

  /** Adds the workers' vectors up in the first places of `out`, and returns those places. */
  total([first, ...others]: Float64Array[], out: Vector): Vector {
    const sum = slice(out, 0, first.length);
    sum.set(first);
    for (const other of others) {
      // A process's answer is not in the heap.
      for (let start = 0; start < sum.length; start += this.#part.length) {
        const piece = other.subarray(start, start + this.#part.length);
        this.#part.set(piece);
        this.heap.addScaled(slice(sum, start, piece.length), 1, this.#part);
      }
    }
    return sum;
  }

  /** Holds all but these of the columns in play at zero from now on, and numbers them afresh. */
  async keepColumns(kept: Int32Array): Promise<void> {
    await this.workers.all('keepColumns', kept);
    this.penalty = this.penalty.restrictedTo(kept);
    const before = this.#kept;
    this.#kept = before ? kept.map((j) => before[j]) : kept;
  }

  /** A copy of the weights in play, with zeros for the columns that were dropped. */
  expand(w: Vector): Float64Array {
    if (!this.#kept) return w.slice();
    const all = new Float64Array(this.problem.storage.columns);
    for (const [place, j] of this.#kept.entries()) all[j] = w[place];
    return all;
  }
}
