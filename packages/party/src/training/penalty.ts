import type { Design, Heap, Vector } from '@colonnade/numerics';

/** How tightly the search holds a weight at zero, as a share of the newest step's typical move. */
const ZERO_WIDTH = 0.01;

/** l1 / |w| would bound |w| from above. This share of it still keeps the search from running far across zero. */
const SIGN_HOLD = 0.2;

/** l2/2 · ‖w‖² + l1 · ‖w‖₁ on one party's block, leaving out the intercept. */
export class Penalty {
  /** The two strengths for each weight. */
  readonly l2: Vector;
  readonly l1: Vector;
  readonly sparse: boolean;
  readonly #heap: Heap;
  readonly #strength: number;
  readonly #slope: Vector;
  readonly #curve: Vector;
  readonly #scratch: Vector;

  constructor(design: Design, intercept: boolean, l2: number, l1: number) {
    const { heap, size, outputs, matrix } = design;
    this.l2 = heap.vector(size).fill(l2);
    this.l1 = heap.vector(size).fill(l1);
    for (let k = 1; intercept && k <= outputs; k++) {
      this.l2[k * matrix.columns - 1] = 0;
      this.l1[k * matrix.columns - 1] = 0;
    }
    this.sparse = l1 > 0;
    this.#heap = heap;
    this.#strength = l2;
    [this.#slope, this.#curve, this.#scratch] = [heap.vector(size), heap.vector(size), heap.vector(size)];
  }

  value(w: Vector): number {
    const { l1, l2 } = this;
    let sum = 0;
    for (let j = 0; j < w.length; j++) sum += (l2[j] * w[j] * w[j]) / 2 + l1[j] * Math.abs(w[j]);
    return sum;
  }

  /**
   * This block's share of the duality gap, from the gradient of all but the l1 term; 0 where there is no l2 penalty
   * and so no such bound. The intercept is taken to be as firmly held as a penalised weight.
   */
  gap(w: Vector, gradient: Vector): number {
    const l2 = this.#strength;
    let sum = 0;
    for (let j = 0; j < w.length && l2 > 0; j++) {
      const l1 = this.l1[j];
      if (l1 === 0) {
        sum += gradient[j] ** 2 / (2 * l2);
        continue;
      }
      const slope = gradient[j] - l2 * w[j];
      sum += w[j] * (slope + (l2 * w[j]) / 2) + l1 * Math.abs(w[j]) + Math.max(Math.abs(slope) - l1, 0) ** 2 / (2 * l2);
    }
    return sum;
  }

  /**
   * This block's share of a `PenaltyModel` over `steps` from `w`: the linear part, then the quadratic. It is exact
   * for l2. For l1 it keeps the signs at the newest step's `end`, and holds each weight the more, the nearer zero.
   */
  model(w: Vector, end: Vector, steps: Vector[]): Float64Array {
    const heap = this.#heap;
    heap.multiply(this.#slope, this.l2, w);
    this.#curve.set(this.l2);
    if (this.sparse) this.#addSparseModel(w, end, steps);
    const quadratic = steps.flatMap((step, i) => {
      heap.multiply(this.#scratch, this.#curve, step);
      return steps.slice(0, i + 1).map((newer) => heap.dot(this.#scratch, newer));
    });
    return Float64Array.from([...steps.map((step) => heap.dot(this.#slope, step)), ...quadratic]);
  }

  #addSparseModel(w: Vector, end: Vector, steps: Vector[]): void {
    const moving = steps.find((step) => step.some((move) => move !== 0));
    if (!moving) return;
    const moved = moving.reduce((count, move) => count + Number(move !== 0), 0);
    const width = ZERO_WIDTH * Math.sqrt(this.#heap.dot(moving, moving) / moved);
    for (let j = 0; j < w.length; j++) {
      const hold = (this.l1[j] * (end[j] === 0 ? 1 : SIGN_HOLD)) / Math.max(Math.abs(end[j]), width);
      this.#curve[j] += hold;
      this.#slope[j] += this.l1[j] * Math.sign(end[j]) + hold * (w[j] - end[j]);
    }
  }
}
