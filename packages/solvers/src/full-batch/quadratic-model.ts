import { Cholesky, type Indices, slice, type Vector } from '@colonnade/numerics';
import { type Kernels, kernelsFor } from '../kernels.ts';
import type { Objective } from '../objective/objective.ts';

/** Added to the diagonal in proportion, so that repeated columns leave the matrix positive definite. */
const JITTER = 1e-12;
/** Coordinate descent stops when a sweep gains this share of the first one's gain. */
const ENOUGH = 1e-4;
const SWEEPS_PER_ROUND = 10;
const MAX_ROUNDS = 30;

/** A symmetric estimate of the Hessian of the loss and the l2 term, and the step to its minimum. */
export class QuadraticModel {
  readonly #objective: Objective;
  readonly #kernels: Kernels;
  readonly #hessian: Vector;
  readonly #cholesky: Cholesky;
  readonly #chosen: Indices;
  readonly #l1: Vector;
  readonly #slope: Vector;
  readonly #scratch: Vector;

  constructor(objective: Objective) {
    const { heap, size, penalty } = objective;
    this.#objective = objective;
    this.#kernels = kernelsFor(heap, objective.problem);
    this.#hessian = heap.vector(size * size);
    this.#cholesky = new Cholesky(heap, heap.vector(size * size));
    this.#chosen = heap.indices(size);
    this.#l1 = penalty.spread(penalty.spec.l1, objective.vector());
    this.#slope = objective.vector();
    this.#scratch = objective.vector();
  }

  /** Takes the Hessian at the last point evaluated, from this share of the rows. */
  async refresh(share: number, ridge: Vector): Promise<void> {
    const objective = this.#objective;
    const { heap, size, workers } = objective;
    const hessian = objective.total(await workers.all('hessian', share), this.#hessian);
    const exact = Number.isFinite(share) ? objective.total(await workers.all('diagonal'), this.#scratch) : undefined;
    heap.kernels.completeHessian(hessian.byteOffset, size, ridge.byteOffset, exact?.byteOffset ?? 0);
  }

  /** The BFGS update, which makes Hs = y. */
  learn(s: Vector, y: Vector): void {
    const { heap, size } = this.#objective;
    const product = this.#scratch;
    for (let i = 0; i < size; i++) product[i] = heap.dot(this.#row(i), s);
    const [modelled, seen] = [heap.dot(s, product), heap.dot(s, y)];
    if (!(modelled > 0 && seen > 1e-3 * modelled)) return;
    for (let i = 0; i < size; i++) {
      const row = this.#row(i);
      heap.addScaled(row, y[i] / seen, y);
      heap.addScaled(row, -product[i] / modelled, product);
    }
  }

  /** out = the step from w that minimises the model with the l1 term. */
  minimise(w: Vector, gradient: Vector, out: Vector): void {
    const { heap, penalty, size } = this.#objective;
    if (penalty.spec.l1 === 0) {
      heap.combine(out, -1, gradient, 0, gradient);
      this.#solve([...out.keys()], out);
      return;
    }
    const addresses = [this.#slope, this.#l1, out].map((vector) => vector.byteOffset);
    const sweep = () => this.#kernels.sweepHessian(this.#hessian.byteOffset, size, ...addresses);
    out.set(w);
    this.#slope.set(gradient);
    const enough = ENOUGH * sweep();
    for (let sweeps = 1; sweeps < MAX_ROUNDS * SWEEPS_PER_ROUND && sweep() > enough; sweeps++) {
      if (sweeps % SWEEPS_PER_ROUND === 0) this.#leap(out);
    }
    heap.addScaled(out, -1, w);
  }

  /** Coordinate descent crawls among correlated columns. This takes Newton's step on the weights that are not zero. */
  #leap(x: Vector): void {
    const { heap } = this.#objective;
    const free = [...x.keys()].filter((j) => x[j] !== 0);
    const step = slice(this.#scratch, 0, free.length);
    for (const [place, j] of free.entries()) step[place] = -this.#slope[j] - this.#l1[j] * Math.sign(x[j]);
    this.#solve(free, step);
    // The model holds only until the first weight reaches zero.
    const reach = free.map((j, place) => (this.#l1[j] > 0 && x[j] * step[place] < 0 ? -x[j] / step[place] : 1));
    const length = Math.min(1, ...reach);
    for (const [place, j] of free.entries()) {
      const change = length < 1 && reach[place] === length ? -x[j] : length * step[place];
      x[j] += change;
      heap.addScaled(this.#slope, change, this.#row(j));
    }
  }

  /** v ← H⁻¹v, over these rows and columns of H. */
  #solve(chosen: number[], v: Vector): void {
    const { size } = this.#objective;
    const { lower } = this.#cholesky;
    const count = chosen.length;
    this.#chosen.set(chosen);
    for (let jitter = JITTER; jitter < 1e3; jitter *= 100) {
      this.#kernels.gatherLower(this.#hessian.byteOffset, size, this.#chosen.byteOffset, count, lower.byteOffset);
      // An empty, unpenalised column has no gradient either, so any positive value will do.
      for (let i = 0; i < count; i++) lower[i * count + i] = lower[i * count + i] * (1 + jitter) || 1;
      if (this.#cholesky.factor(count)) {
        this.#cholesky.solve(v);
        return;
      }
    }
    v.fill(0);
  }

  #row(i: number): Vector {
    const { size } = this.#objective;
    return slice(this.#hessian, i * size, size);
  }
}
