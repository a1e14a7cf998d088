import { slice, type Vector } from '@colonnade/numerics';
import type { Objective, Point } from '../objective/objective.ts';
import { RoundedNorms } from './rounded-norms.ts';

const MAX_STEPS = 1000;
/** With the residual this far below the limit, only a direction 10¹⁰ times flatter than the columns could matter. */
const SOLVED = 1e-10;
/** The margin that an unfinished solve must leave. */
const DOUBT = 10;
/** The solves in which the norms must come to rest, and the share of the limit that rounding their corners may take. */
const MAX_ROUNDS = 30;
const SLACK = 1 / 4;

/** The Newton decrement gᵀH⁻¹g, which near an optimum is twice the distance to it, whatever the columns' scales. */
export class Decrement {
  readonly #objective: Objective;
  readonly #vectors: Vector[];

  constructor(objective: Objective) {
    this.#objective = objective;
    this.#vectors = Array.from({ length: 7 }, () => objective.vector());
  }

  /** At the last point evaluated. A norm that the Newton step pulls away from zero is given room, and tried again. */
  async isBelow(point: Point, limit: number): Promise<boolean> {
    const norms = new RoundedNorms(this.#objective.penalty, point.w, SLACK * limit);
    const [target, ...space] = this.#vectors.map((vector) => slice(vector, 0, point.w.length));
    for (let round = 0; round < MAX_ROUNDS; round++) {
      if (!(await this.#solve(point, norms, limit, target, space))) return false;
      if (!norms.widenTo(target)) return true;
    }
    return false;
  }

  /** Leaves the Newton step's end in `target`. Conjugate gradients approach from below, so a no comes quickly. */
  async #solve(point: Point, norms: RoundedNorms, limit: number, target: Vector, space: Vector[]): Promise<boolean> {
    const objective = this.#objective;
    const { heap, workers, penalty } = objective;
    const [ridge, inverse, residual, scaled, direction, product] = space;
    scaled.set(penalty.spread(penalty.spec.l2, ridge));
    norms.addDiagonal(scaled);
    await objective.invertDiagonal(scaled, inverse);
    this.#holdUnselected(point.w, inverse);
    heap.multiply(residual, ridge, point.w);
    heap.addScaled(residual, 1, point.gradient);
    norms.addTimes(point.w, residual);
    target.set(point.w);

    let decrement = 0;
    let previous = Number.POSITIVE_INFINITY;
    direction.fill(0);
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      heap.multiply(scaled, inverse, residual);
      const size = heap.dot(scaled, residual);
      if (size <= SOLVED * limit) return true;
      heap.combine(direction, size / previous, direction, 1, scaled);
      previous = size;
      objective.total(await workers.all('hessianTimes', direction), product);
      heap.multiply(scaled, ridge, direction);
      heap.addScaled(product, 1, scaled);
      norms.addTimes(direction, product);
      const length = size / heap.dot(direction, product);
      decrement += length * size;
      if (!(length > 0 && decrement <= limit)) return false;
      heap.addScaled(residual, -length, product);
      heap.addScaled(target, -length, direction);
    }
    return DOUBT * decrement <= limit;
  }

  /** Once as many features are selected as may be, no other weight can move. */
  #holdUnselected(w: Vector, inverse: Vector): void {
    const { problem, penalty } = this.#objective;
    if (problem.maxFeatures === undefined) return;
    const features = w.subarray(0, penalty.penalised);
    if (features.filter((weight) => weight !== 0).length < problem.maxFeatures) return;
    for (const [j, weight] of features.entries()) if (weight === 0) inverse[j] = 0;
  }
}
