import type { Vector } from '@colonnade/numerics';
import type { Objective, Point } from '../objective/objective.ts';

const MAX_STEPS = 1000;
/** With the residual this far below the limit, only a direction 10¹⁰ times flatter than the columns could matter. */
const SOLVED = 1e-10;
/** The margin that an unfinished solve must leave. */
const DOUBT = 10;

/** The Newton decrement gᵀH⁻¹g of a smooth convex objective, which near the optimum is twice the distance to it. */
export class Decrement {
  readonly #objective: Objective;
  readonly #vectors: Vector[];

  constructor(objective: Objective) {
    this.#objective = objective;
    this.#vectors = Array.from({ length: 6 }, () => objective.vector());
  }

  /** At the last point evaluated. Conjugate gradients approach the decrement from below, so a no comes quickly. */
  async isBelow(point: Point, limit: number): Promise<boolean> {
    const objective = this.#objective;
    const { heap, team, penalty } = objective;
    const [ridge, inverse, residual, scaled, direction, product] = this.#vectors;
    penalty.spread(penalty.terms.l2, ridge);
    await objective.invertDiagonal(ridge, inverse);
    heap.multiply(residual, ridge, point.w);
    heap.addScaled(residual, 1, point.gradient);

    let decrement = 0;
    let previous = Number.POSITIVE_INFINITY;
    direction.fill(0);
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      heap.multiply(scaled, inverse, residual);
      const size = heap.dot(scaled, residual);
      if (size <= SOLVED * limit) return true;
      heap.combine(direction, size / previous, direction, 1, scaled);
      previous = size;
      objective.total(await team.all('hessianTimes', direction), product);
      heap.multiply(scaled, ridge, direction);
      heap.addScaled(product, 1, scaled);
      const length = size / heap.dot(direction, product);
      decrement += length * size;
      if (!(length > 0 && decrement <= limit)) return false;
      heap.addScaled(residual, -length, product);
    }
    return DOUBT * decrement <= limit;
  }
}
